"""Rows of a text file: CSV, TSV and their kin."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from applications.readers.encodings import encoding_of
from applications.readers.headers import HEAD_ROWS, Header, Row
from applications.readers.meter import Meter, MeteredFile
from applications.readers.options import ReadOptions
from wcf_core.errors import InputError

_SEPARATORS = ",;\t| "
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_HEAD_CHARACTERS = 1 << 20


class DelimitedFile:
    def __init__(
        self, path: Path, requests: Sequence[str], options: ReadOptions, meter: Meter | None = None
    ) -> None:
        self.path, self.meter = path, meter
        self.encoding = encoding_of(path, options.encoding, requests)
        with self._open("replace") as file:
            head = list(io.StringIO(file.read(_HEAD_CHARACTERS), newline=""))[:HEAD_ROWS]
        candidates = _SEPARATORS
        if options.separator is not None:
            candidates = _NAMED_SEPARATORS.get(options.separator.lower(), options.separator)
            if len(candidates) != 1 or candidates in '"\r\n':
                raise InputError("--separator must be one character, 'tab' or 'space'.")
        self.separator = max(candidates, key=lambda each: _merit(head, each, requests))
        # Unquoted between commas, a field too many may be half of a number such as 4,25.
        self.may_name_rows = self.separator != "," or all(line[0] == '"' for line in head[1:20])

    def head(self) -> list[Row]:
        with self._open("strict") as file:
            return list(islice(_split(file, self.separator), HEAD_ROWS))

    def split(self, lines: Iterable[str]) -> list[Row]:
        return list(_split(lines, self.separator))

    def rows(self) -> Iterator[Row]:
        with self._open("strict", self.meter) as file:
            try:
                yield from _split(file, self.separator)
            except UnicodeError:
                raise InputError(
                    f"Line {self._first_undecodable_line()} is not valid {self.encoding} text. "
                    "Name the file's encoding with --encoding (cp1252 is common), or, if it "
                    "mixes two, retype that line."
                ) from None

    def _open(self, errors: str, meter: Meter | None = None) -> io.TextIOWrapper:
        file = io.BufferedReader(MeteredFile(self.path, meter), _HEAD_CHARACTERS)
        return io.TextIOWrapper(file, self.encoding, errors, newline="")

    def _first_undecodable_line(self) -> int:
        with self._open("replace") as file:
            return next((n for n, line in enumerate(file, 1) if "\ufffd" in line), 1)


def _merit(head: list[str], separator: str, requests: Sequence[str]) -> tuple[int, int]:
    try:
        rows = list(islice(_split(head, separator, check_quotes=False), HEAD_ROWS))
    except InputError:
        return -1, 0
    n_found, n_words = Header.find(rows, requests).merit
    # Any title splits into many words, so a space must earn its place by the names it finds.
    return n_found, n_words * (separator != " ")


def _split(lines: Iterable[str], separator: str, check_quotes: bool = True) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if check_quotes and reader.line_num > line and _swallowed_rows(cells, separator):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'A quotation mark (") opened on line {line} is not closed on that line and takes in '
            "the rows below. Close or remove it."
        ) from None


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell's later lines look like rows of the table, rather than like text."""
    least = max(len(cells) - 1, 2)
    return separator != " " and any(
        part.count(separator) >= least and any(map(str.isdigit, part))
        for cell in cells
        for part in cell.splitlines()[1:]
    )
