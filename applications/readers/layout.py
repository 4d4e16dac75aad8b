"""The table within a sheet of rows: below any title, above any total or footnote."""

import re
import warnings
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa

from applications.readers.headers import HEAD_ROWS, Header, Row, locate
from applications.readers.numbers import MISSING
from applications.readers.options import note
from wcf_core.errors import InputError
from wcf_core.records.columns import check_record_count

_BLOCK_ROWS = 250  # few enough to stay in cache, and to be gone before the garbage collector runs
_CELLS_PER_PART = 50_000
_FOOTER_ROWS = 30
_NUMBER = re.compile(r"[-+−(]?[$€£]?\d[\d.,\s]*([eE][-+]?\d+)?[-)%]?|[-+]?[.,]\d+")
_DATUM = re.compile(rf"{_NUMBER.pattern}|\S*\d\S*")  # a number, a date or an id
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totale|totaal)\b.{0,20}", re.IGNORECASE)


def table_of(
    rows: Iterator[Row], requests: Sequence[str], *, text: bool, may_name_rows: bool = False
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The requested columns' raw cells, indexed by line (text) or row, and who asked for which."""
    place = "line" if text else "row"
    head = list(islice(rows, HEAD_ROWS))
    if not any(_filled(cells) for _, cells in head):
        raise InputError("The file is empty.")
    position = Header.find(head, requests).position
    header, below = head[position][1], head[position + 1 :]
    if _has_row_names(header, below, may_name_rows):
        header = ["", *header]
    located = locate(requests, header)
    columns = {name: i for found in located.values() for name, i in found.items()}
    below = _without_captions(below, place)

    frame = _collected(_blocks(chain(below, rows), header, place), columns, text)
    return frame.rename_axis(place), {request: list(found) for request, found in located.items()}


def _collected(blocks: Iterator[list[Row]], columns: dict[str, int], text: bool) -> pd.DataFrame:
    """Text moves into Arrow arrays as it comes, which take a fraction of Python's memory."""
    lines = array("q")
    latest: dict[str, list] = {name: [] for name in columns}
    parts: dict[str, list[pa.Array]] = {name: [] for name in columns}

    def pack() -> None:
        for name, cells in latest.items():
            parts[name].append(pa.array(cells, pa.large_string()))
            cells.clear()

    for block in filter(None, blocks):
        numbers, rows = zip(*block, strict=True)
        lines.extend(numbers)
        check_record_count(len(lines))
        for name, i in columns.items():
            latest[name].extend(map(itemgetter(i), rows))
        if text and len(latest[name]) * len(columns) > _CELLS_PER_PART:
            pack()
    if not lines:
        raise InputError("The file has a header but no rows of data.")
    index = pd.Index(np.frombuffer(lines, dtype=np.int64))
    if not text:
        return pd.DataFrame(latest, index=index, dtype=object)
    pack()
    arrays = {name: pd.arrays.ArrowStringArray(pa.chunked_array(parts[name])) for name in columns}
    return pd.DataFrame(arrays, index=index)


def _blocks(rows: Iterator[Row], header: list, place: str) -> Iterator[list[Row]]:
    """The rows of data, a block at a time, each at least as wide as the named columns."""
    width = len(header)
    named = max(i for i, name in enumerate(header) if _text(name)) + 1
    block: list[Row] = []
    repeats = 0
    for row in rows:
        cells = row[1]
        if cells == header:
            repeats += 1
        elif (cells and str(cells[0]).strip()) or _filled(cells):
            block.append(row)
            if len(block) == _BLOCK_ROWS:
                # The latest rows wait, since they may prove to be the footer.
                yield _checked(block[: -2 * _FOOTER_ROWS], named, width)
                block = block[-2 * _FOOTER_ROWS :]
    if repeats:
        note(f"Skipped repeats of the header: {repeats}.")
    yield _checked(_without_footer(block, named, place), named, width)


def _checked(block: list[Row], named: int, width: int) -> list[Row]:
    for line, cells in block:
        if len(cells) != width and (len(cells) < named or _filled(cells[width:])):
            cause = (
                "The line may be cut short: complete or remove it."
                if len(cells) < width
                else "Put quotes around values that contain the separator, or set --separator."
            )
            raise InputError(
                f"Line {line} has {len(cells)} fields, but the header has {width}. {cause}"
            )
    return block


def _has_row_names(header: list, below: list[Row], any_names: bool) -> bool:
    """R's write.table starts each row with its name, and gives that column none."""
    rows = [cells for _, cells in below if cells]
    names = [_text(cells[0]) for cells in rows]
    return (
        len(rows) > 1
        and all(len(cells) == len(header) + 1 for cells in rows)
        and any(_text(cells[-1]) for cells in rows)
        and (len(set(names)) == len(names) if any_names else _count_up(names))
    )


def _count_up(names: list[str]) -> bool:
    return all(name == str(i) for i, name in enumerate(names, 1))


def is_plain(header: list, first: list[Row], last: list[Row]) -> bool:
    """Whether these rows at both ends are all data: no caption, row names, total or remark."""
    rows = [cells for _, cells in (*first, *last)]
    if not (first and last and all(len(cells) == len(header) and _filled(cells) for cells in rows)):
        return False
    with warnings.catch_warnings(action="ignore"):
        captioned = len(_without_captions(first, "")) < len(first)
    return not (captioned or _closing_label(last[-1][1], len(header)))


def _without_captions(below: list[Row], place: str) -> list[Row]:
    """Drop up to two rows of units or question wording that stand over columns of numbers."""
    below = [row for row in below if _filled(row[1])]
    data = [cells for _, cells in below[2:]]
    n_captions = 0
    for line, cells in below[:2]:
        words = {i: _text(c) for i, c in enumerate(cells) if _text(c).casefold() not in MISSING}
        if any(_NUMBER.fullmatch(word) for word in words.values()):
            break
        under = {i: {_text(row[i]) for row in data if i < len(row)} for i in words}
        if any(words[i] in under[i] for i in words):
            break
        if words and not any(map(_numeric, under.values())):
            break
        note(f"Skipped {place} {line}, a caption below the header: {_excerpt(cells)}.")
        n_captions += 1
    return below[n_captions:]


def _without_footer(block: list[Row], width: int, place: str) -> list[Row]:
    end = len(block)
    while end > max(len(block) - _FOOTER_ROWS, 1):
        line, cells = block[end - 1]
        label = _closing_label(cells, width)
        if not label or any(
            label in map(_text, row) for _, row in block[: end - 1] if len(row) > 1
        ):
            break
        note(f"Skipped {place} {line}, a total or remark below the data: {_excerpt(cells)}.")
        end -= 1
    return block[:end]


def _closing_label(cells: list, width: int) -> str:
    """The row's first text, if it reads as a total's or as a remark."""
    label, *others = filter(None, map(_text, cells))
    is_remark = not others and not _DATUM.fullmatch(label) and width > 1
    return label if is_remark or _TOTAL.fullmatch(label) else ""


def _numeric(cells: set[str]) -> bool:
    present = [cell for cell in cells if cell.casefold() not in MISSING]
    return bool(present) and all(map(_NUMBER.fullmatch, present))


def _text(cell: object) -> str:
    return str(cell).strip()


def _filled(cells: list) -> bool:
    return any(map(_text, cells))


def _excerpt(cells: list) -> str:
    return repr(" ".join(filter(None, map(_text, cells)))[:60])
