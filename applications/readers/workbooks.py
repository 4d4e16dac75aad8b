"""Rows of an Excel workbook."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from applications.readers.headers import HEAD_ROWS, Header, Row, positions
from wcf_core.errors import InputError, unknown_name


def workbook_rows(path: Path, requests: Sequence[str], sheet: str | None) -> Iterator[Row]:
    """The named sheet, or else the one sheet that has the requested columns."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with path.open("rb") as file:  # by its contents, whatever its name
        book = CalamineWorkbook.from_filelike(file)
    sheets = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is not None:
        found = positions(sheet, sheets)
        if not found:
            raise unknown_name(sheet, sheets, "sheet")
        sheets = [sheets[found[0]]]
    if len(sheets) > 1:
        merits = {
            name: Header.find(list(_rows(book, name, HEAD_ROWS)), requests).merit for name in sheets
        }
        best = max(merits.values())
        sheets = sorted(sheets, key=merits.__getitem__, reverse=True)
        rivals = [name for name in sheets if merits[name][0] == best[0] == len(requests)]
        if len(rivals) > 1:
            raise InputError(
                f"The sheets {', '.join(map(repr, rivals))} all have these columns. "
                "Choose one with --sheet."
            )
    return _rows(book, sheets[0])


def _rows(book: Any, sheet: str, n_rows: int | None = None) -> Iterator[Row]:
    """An error such as #DIV/0!, and a formula with no stored result, are empty cells."""
    cells = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=n_rows)
    return enumerate(cells, start=1)
