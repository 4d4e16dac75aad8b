"""One entry point for every format."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from applications.readers.cells import Style, typed
from applications.readers.conditions import Condition
from applications.readers.datasets import Raw, ValueLabels, read_dataset
from applications.readers.delimited import DelimitedFile
from applications.readers.formats import format_of, unpacked
from applications.readers.layout import table_of
from applications.readers.meter import Meter
from applications.readers.options import Kind, ReadOptions
from applications.readers.quick import plain_table
from applications.readers.value_labels import labelled
from applications.readers.workbooks import workbook_rows
from wcf_core.errors import InputError
from wcf_core.records.columns import SecondReading


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # indexed by line or row of the file
    selected: dict[str, list[str]]  # the columns that each requested name or pattern selected
    value_labels: ValueLabels
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by the --where that they failed
    unmatched: frozenset[tuple[str, str]] = frozenset()  # each --where, and a value of it not found

    def columns(self, requests: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(name for each in requests for name in self.selected[each]))

    def column(self, request: str) -> str:
        first, *others = self.selected[request]
        if others:
            raise InputError(f"{request!r} matches {len(others) + 1} columns. Name just one.")
        return first

    def optional(self, request: str | None) -> str | None:
        return None if request is None else self.column(request)

    def as_covariate(self, name: str) -> Hashable:
        """The frame's key for that column, as it is read when it has no other role."""
        return SecondReading(name) if SecondReading(name) in self.frame.columns.tolist() else name


def read_table(
    path: Path,
    requests: Mapping[str, Kind],
    options: ReadOptions,
    covariates: Mapping[str, Kind] | None = None,
    meter: Meter | None = None,
) -> Table:
    """Read the requested columns. One that is requested twice takes the first request's kind.

    One that is among the `covariates` too gets a second reading, as one of those.
    """
    conditions, covariates = [Condition.parsed(text) for text in options.where], covariates or {}
    others = [each.column for each in conditions] + [name for name, _ in options.missing_by_column]
    wanted = {
        name: [each[name] for each in (requests, covariates) if name in each]
        for name in (*requests, *covariates, *others)
    }
    with _explained(path), unpacked(path) as plain:
        (raw, selected, labels), style = _raw(plain, wanted, options, meter)
    first, second = (_kinds(each, selected) for each in (requests, covariates))
    readings: dict[Hashable, tuple[str, Kind]] = {n: (n, k) for n, k in (second | first).items()}
    readings = {name: readings[name] for name in raw if name in readings}
    readings |= {SecondReading(n): (n, k) for n, k in second.items() if first.get(n, k) is not k}

    left_out, unmatched = dict[str, int](), set[tuple[str, str]]()
    for condition in conditions:
        name = Table(raw, selected, labels).column(condition.column)
        is_id = first.get(name) is Kind.ID and condition.comparison in ("=", "!=")
        values = typed(raw, {name: (name, Kind.ID if is_id else Kind.CODE)}, options, style)[name]
        meets, seen = condition.holds(values, labels.get(name, {}), options.dates)
        raw, text = raw[meets], condition.text
        left_out[text] = left_out.get(text, 0) + int((~meets).sum())
        unmatched |= {(text, value) for value in condition.values if value not in seen}
    frame = typed(raw, readings, options, style)
    for key, (name, kind) in readings.items():
        if name in labels:
            frame[key] = labelled(frame[key].rename(name), kind, labels[name])
    return Table(frame, selected, labels, left_out, frozenset(unmatched))


def _kinds(requests: Mapping[str, Kind], selected: dict[str, list[str]]) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    for request, kind in requests.items():
        for name in selected[request]:
            kinds.setdefault(name, kind)
    return kinds


def _raw(
    path: Path, wanted: dict[str, list[Kind]], options: ReadOptions, meter: Meter | None
) -> tuple[Raw, Style]:
    form, names = format_of(path), list(wanted)
    if form == "excel":
        rows = workbook_rows(path, names, options.sheet)
        return Raw(*table_of(rows, names, text=False), {}), Style(",.")
    if form != "text":
        return read_dataset(path, form, names, options.encoding), Style(has_nulls=form == "parquet")
    file = DelimitedFile(path, names, options, meter)
    found = plain_table(file, wanted, options.decimal)
    found = found or table_of(file.rows(), names, text=True, may_name_rows=file.may_name_rows)
    # Semicolons are the style of countries that write 1.234 for 1234.
    return Raw(*found, {}), Style(",." if file.separator == ";" else ",")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Each format's library has errors of its own for a damaged file; to a user they are one."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        library = f"The library {error.name}" if error.name else "A library"
        raise InputError(
            f"{library} that reads {path.name} is missing or too old ({error}). The file itself "
            "may be sound: reinstall this package with pip, which brings the right version."
        ) from error
    except BaseException as error:  # a panic in a library written in Rust is no Exception
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        raise InputError(
            f"Cannot read {path.name} ({' '.join(str(error).split())[:150]}). It may be damaged, "
            "incomplete or locked with a password."
        ) from error
