"""The quick way through a large text file that holds a table and nothing else.

Arrow reads the wanted columns on all cores. At any sign that the careful reader would see the file
differently, this gives up, and leaves it to that one.
"""

import codecs
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from applications.readers.cells import LABELS
from applications.readers.delimited import DelimitedFile
from applications.readers.headers import Header, Row, locate
from applications.readers.layout import is_plain
from applications.readers.meter import MeteredFile
from applications.readers.numbers import TEXT
from applications.readers.options import Kind
from wcf_core.errors import InputError
from wcf_core.records.columns import check_record_count

LEAST_BYTES = 1 << 18  # below this the careful reader takes a blink too
_TAIL_BYTES = 1 << 20
_NULLS = ["", "NA", ".", "NaN", "nan", "NULL", "N/A"]
_WORDS = pa.dictionary(pa.int32(), pa.string())


class _CountedFile(MeteredFile):
    """Counts the line ends too: rows must be lines, for messages to name the right one."""

    n_lines = 0

    def read(self, size: int | None = -1) -> bytes:
        block = super().read(size)
        self.n_lines += int(np.count_nonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n")))
        return block


def plain_table(
    file: DelimitedFile, kinds: Mapping[str, Sequence[Kind]], decimal: str | None
) -> tuple[pd.DataFrame, dict[str, list[str]]] | None:
    """As `table_of`, but with numbers already parsed. `kinds` has each request's readings."""
    wide = codecs.lookup(file.encoding).name.startswith(("utf-16", "utf-32"))
    if file.path.stat().st_size < LEAST_BYTES or file.separator == " " or wide:
        return None
    try:
        head, (tail, n_ends) = file.head(), _tail(file)
        position = Header.find(head, list(kinds)).position
        (line, header), first = head[position], head[position + 1 :]
        located = locate(kinds, header)
    except (InputError, UnicodeError, IndexError):
        return None
    if not is_plain(header, first, tail) or first[0][0] != line + 1:
        return None
    columns = {name: i for found in located.values() for name, i in found.items()}
    labels = {n for r, found in located.items() for n in found if set(kinds[r]) & set(LABELS)}
    pointed = file.separator != ";" and decimal != ","
    numbers = {n for n, i in columns.items() if pointed and n not in labels and _parse(first, i)}
    # Numbers that are parsed here cannot settle the decimal mark for those that are not.
    for parsed in (numbers, set()) if numbers else (numbers,):
        read = _read(file, line, len(header), columns, parsed)
        if read is not None and not (parsed and _has_commas(read[0], columns.keys() - labels)):
            table, n_lines = read
            break
    else:
        return None
    if n_lines - n_ends + 1 != line + table.num_rows or _is_irregular(table, header, columns):
        return None
    check_record_count(table.num_rows)
    index = pd.RangeIndex(line + 1, line + 1 + table.num_rows, name="line")
    cells, read = dict(zip(table.column_names, table.columns, strict=True)), None
    del table
    frame = {name: _series(cells.pop(name), index) for name in columns}
    selected = {request: list(found) for request, found in located.items()}
    return pd.DataFrame(frame, copy=False), selected


def _tail(file: DelimitedFile) -> tuple[list[Row], int]:
    """The last row, and the number of line ends after it."""
    with file.path.open("rb") as opened:
        opened.seek(max(file.path.stat().st_size - _TAIL_BYTES, 0))
        end = opened.read()
    rows = end.rstrip(b"\r\n")
    last = rows.rpartition(b"\n")[2].decode(file.encoding)
    return file.split([last]) if last.count('"') % 2 == 0 else [], end[len(rows) :].count(b"\n")


def _parse(rows: list[Row], column: int) -> bool:
    cells = [cells[column] for _, cells in rows if cells[column] not in _NULLS]
    try:
        pa.array(cells, pa.string()).cast(pa.float64())
    except pa.ArrowInvalid:
        return False
    return bool(cells)


def _read(
    file: DelimitedFile, skip: int, width: int, columns: dict[str, int], numbers: set[str]
) -> tuple[pa.Table, int] | None:
    types = {str(i): pa.float64() if name in numbers else _WORDS for name, i in columns.items()}
    encoding = "utf8" if file.encoding.startswith("utf-8") else file.encoding
    names = [str(i) for i in range(width)]
    with _CountedFile(file.path, file.meter) as source:
        try:
            table = csv.read_csv(
                source,
                csv.ReadOptions(skip_rows=skip, column_names=names, encoding=encoding),
                csv.ParseOptions(delimiter=file.separator),
                csv.ConvertOptions(
                    column_types=types, null_values=_NULLS, include_columns=list(types)
                ),
            )
        except (pa.ArrowInvalid, UnicodeError):
            return None
    return table.rename_columns(list(columns)).unify_dictionaries(), source.n_lines


def _words(cells: pa.ChunkedArray) -> Any:
    return cells.chunk(0).dictionary if cells.type == _WORDS else pa.array([], pa.string())


def _has_commas(table: pa.Table, names: set[str]) -> bool:
    return any(pc.any(pc.match_substring_regex(_words(table[n]), r"\d,\d")).as_py() for n in names)


def _is_irregular(table: pa.Table, header: list, columns: dict[str, int]) -> bool:
    """Whether it has a repeated header, a blank row, or a quotation mark after a space."""
    blank, repeated = np.ones(table.num_rows, dtype=bool), True
    for name, i in columns.items():
        cells, words = table[name], _words(table[name])
        if pc.any(pc.match_substring(words, '"')).as_py():
            return True
        repeated &= bool(pc.any(pc.equal(pc.utf8_ltrim(words, " "), header[i])).as_py())
        if not blank.any():
            continue
        if cells.type == _WORDS:
            empty = pc.equal(pc.utf8_trim_whitespace(words), "").to_numpy(zero_copy_only=False)
            blank &= empty[_codes(cells)]
        else:
            blank &= cells.is_null().to_numpy()
    return repeated or bool(blank.any())


def _codes(cells: pa.ChunkedArray) -> np.ndarray:
    return np.concatenate([chunk.indices.to_numpy() for chunk in cells.chunks])


def _series(cells: pa.ChunkedArray, index: pd.Index) -> pd.Series:
    if cells.type == _WORDS:
        words = pd.Index(pd.array(_words(cells).to_pylist(), dtype=TEXT))
        values: Any = pd.Categorical.from_codes(_codes(cells), words, validate=False)
    else:
        values = cells.to_numpy()
    del cells
    pa.default_memory_pool().release_unused()
    return pd.Series(values, index, copy=False)
