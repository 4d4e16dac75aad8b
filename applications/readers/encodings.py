"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from charset_normalizer import from_bytes

from applications.readers.options import note
from wcf_core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "cp949",
    "gb18030",
    "big5",
]
_BLOCK = 1 << 22
_CYRILLIC_WORD = re.compile(r"[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+")
_WORD = re.compile(rb"[\x80-\xff\x40-\x7e]+")


def encoding_of(path: Path, declared: str | None, names: Iterable[str]) -> str:
    """The declared or marked encoding, else UTF-8, else the likeliest code page, with a warning."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark) and (declared is None or _is_unicode(declared)):
            return encoding
    if declared is not None:
        check_encoding(declared)
        return declared
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if re.search(rb"[\x01-\x08].*[\x01-\x08]", start, re.DOTALL):
        raise InputError(
            "This is not a table that can be read. Save it as CSV, Stata, SPSS, SAS, Excel or "
            "Parquet."
        )
    words = _foreign_words(path)
    return "utf-8" if words is None else code_page_of(words, names)


def _is_unicode(name: str) -> bool:
    check_encoding(name)
    return codecs.lookup(name).name.startswith("utf")


def check_encoding(name: str) -> None:
    try:
        " ".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"Unknown --encoding {name!r}. Examples: utf-8, cp1252, cp1251, gbk."
        ) from None


def _foreign_words(path: Path) -> list[bytes] | None:
    """None if the file is UTF-8; else the non-ASCII words at its start and where it is not."""
    with path.open("rb") as file:
        start = b""
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            start = start or block[:100_000].rpartition(b"\n")[0]
            if block.isascii():
                continue
            try:
                block.decode("utf-8")
            except UnicodeDecodeError as error:
                begin = block.rfind(b"\n", 0, error.start) + 1
                sample = start + b"\n" + block[begin : error.start + 100_000]
                words = [word for word in _WORD.findall(sample) if not word.isascii()]
                return list(dict.fromkeys(words[:-1] if len(words) > 2000 else words))
    return None


def code_page_of(words: list[bytes], names: Iterable[str]) -> str:
    """The likeliest encoding of words that are not ASCII, in a file with columns of these names."""
    sample = b" ".join(words)
    readings = {}
    for page in _CODE_PAGES:
        try:
            readings[page] = sample.decode(page)
        except UnicodeDecodeError:
            continue
    if 2 * sum("\ufffd" not in word.decode("utf-8", "replace") for word in words) >= len(words):
        return "utf-8"  # mostly valid: a few stray bytes, which the reader reports by line
    # A column name that the user typed is better evidence than any statistic.
    typed = [word for name in names for word in re.findall(r"[^\x00-\x7f]+", name.casefold())]
    pages = [p for p, text in readings.items() if all(word in text.casefold() for word in typed)]
    pages = pages or list(readings)
    # Western text has an accent here and there; other scripts have runs of high bytes.
    if "cp1252" in pages and not re.search(rb"[\x80-\xff]{3}", sample):
        page = "cp1252"
    else:
        if "cp1251" in pages and all(map(_CYRILLIC_WORD.fullmatch, readings["cp1251"].split())):
            pages = [page for page in pages if page.startswith("cp125")]  # one byte a letter
        guess = from_bytes(sample, cp_isolation=pages, threshold=1.0).best() if pages else None
        page = guess.encoding if guess else "latin-1"
    note(
        f"The file is not UTF-8. It was read in the encoding {page}, which gives words such as "
        f"{words[0].decode(page, 'replace')[:30]!r}. If labels look garbled, name the right one "
        "with --encoding."
    )
    return page
