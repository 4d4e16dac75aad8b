"""What kind of file this is, judged by its contents first and its name second."""

import bz2
import gzip
import lzma
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from wcf_core.errors import InputError

_SIGNATURES = {
    b"PAR1": "parquet",
    b"<stata_dta>": "dta",
    b"$FL2": "sav",
    b"$FL3": "sav",
    bytes(12) + b"\xc2\xea\x81\x60": "sas7bdat",
    b"HEADER RECORD*******LIB": "xport",
    b"\xd0\xcf\x11\xe0": "excel",
    b"PK\x03\x04": "excel",
}
# Stata before version 13 and SPSS portable files have no signature.
_SUFFIXES = {".dta": "dta", ".por": "por"}
_DECOMPRESSORS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def format_of(path: Path) -> str:
    start = _start(path)
    if not start:
        raise InputError("The file is empty.")
    for signature, form in _SIGNATURES.items():
        if start.startswith(signature):
            return form
    return _SUFFIXES.get(path.suffix.lower(), "text")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself, or a temporary copy of what it holds if it is compressed."""
    with ExitStack() as stack:
        packed = _packed_contents(path, stack)
        if packed is None:
            yield path
            return
        name, contents = packed
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / f"data{Path(name).suffix}"
        with copy.open("wb") as file:
            shutil.copyfileobj(contents, file)
        yield copy


def _packed_contents(path: Path, stack: ExitStack) -> tuple[str, IO[bytes]] | None:
    start = _start(path)
    for signature, decompress in _DECOMPRESSORS.items():
        if start.startswith(signature):
            return path.stem, stack.enter_context(decompress(path))  # type: ignore[operator]
    if not start.startswith(b"PK\x03\x04"):
        return None
    archive = stack.enter_context(zipfile.ZipFile(path))
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if "xl/workbook.xml" in names:
        return None
    if len(names) != 1:
        raise InputError(
            f"{path.name} is an archive of {len(names)} files. Extract the table, or save it as "
            "CSV or .xlsx."
        )
    return names[0], stack.enter_context(archive.open(names[0]))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)
