"""One entry point for every format."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from applications.readers.cells import typed
from applications.readers.datasets import ValueLabels, read_dataset
from applications.readers.delimited import DelimitedFile
from applications.readers.formats import format_of, unpacked
from applications.readers.layout import table_of
from applications.readers.options import Kind, ReadOptions, note
from applications.readers.workbooks import workbook_rows
from wcf_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # indexed by line or row of the file
    selected: dict[str, list[str]]  # the columns that each requested name or pattern selected
    value_labels: ValueLabels

    def columns(self, requests: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(name for each in requests for name in self.selected[each]))

    def column(self, request: str) -> str:
        first, *others = self.selected[request]
        if others:
            raise InputError(f"{request!r} matches {len(others) + 1} columns. Name just one.")
        return first

    def optional(self, request: str | None) -> str | None:
        return None if request is None else self.column(request)


def read_table(path: Path, requests: Mapping[str, Kind], options: ReadOptions) -> Table:
    """Read the requested columns. One that is requested twice takes the first request's kind."""
    names = list(requests)
    labels: ValueLabels = {}
    doubtful_marks = ","
    with _explained(path), unpacked(path) as plain:
        form = format_of(plain)
        if form == "text":
            file = DelimitedFile(plain, names, options)
            raw, selected = table_of(file.rows(), names, text=True)
            if file.separator == ";":  # the style of countries that write 1.234 for 1234
                doubtful_marks = ",."
        elif form == "excel":
            raw, selected = table_of(workbook_rows(plain, names, options.sheet), names, text=False)
        else:
            raw, selected, labels = read_dataset(plain, form, names, options.encoding)
    kinds: dict[str, Kind] = {}
    for request, kind in requests.items():
        for name in selected[request]:
            kinds.setdefault(name, kind)
    frame = typed(raw, kinds, options, doubtful_marks)
    for name, meanings in labels.items():
        frame[name] = _labelled(frame[name], kinds[name], meanings)
    return Table(frame, selected, labels)


def _labelled(values: pd.Series, kind: Kind, labels: dict) -> pd.Series:
    """A covariate whose every value has a label is a category. Other columns keep their codes."""
    if kind is Kind.CATEGORY:
        labels = {
            f"{code:g}" if isinstance(code, float) else str(code): labels[code] for code in labels
        }
    if kind in (Kind.ID, Kind.CODE):
        return values
    observed = sorted(values.dropna().unique())
    named = {code: str(labels[code]).strip() for code in observed if code in labels}
    if named and (kind is Kind.CATEGORY or (kind is Kind.ANY and len(named) == len(observed))):
        texts = [named.get(code, str(code)) for code in observed]
        if len(set(texts)) < len(texts):
            texts = [f"{text} ({code})" for code, text in zip(observed, texts, strict=True)]
        return values.map(dict(zip(observed, texts, strict=True))).astype("category")
    if named and len(named) < len(observed):
        listed = ", ".join(f"{code} = {label!r}" for code, label in list(named.items())[:5])
        note(
            f"Column {values.name!r} is read as numbers, including the labelled values {listed}. "
            "If some stand for a missing answer, list them under --missing."
        )
    return values


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Each format's library has errors of its own for a damaged file; to a user they are one."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        raise InputError(
            f"Cannot read {path.name} ({' '.join(str(error).split())[:150]}). It may be damaged, "
            "incomplete or locked with a password; an old Stata or SPSS file may need --encoding."
        ) from error
