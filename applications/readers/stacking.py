"""Several files with the same columns, as one table."""

import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from applications.readers.headers import positions
from applications.readers.labels import as_categories, as_ids
from applications.readers.meter import Meter
from applications.readers.numbers import TEXT
from applications.readers.options import Kind, ReadOptions, note
from applications.readers.table import Table, read_table
from wcf_core.errors import InputError, some
from wcf_core.records.columns import FILE, SecondReading, check_record_count


def read_files(
    paths: Sequence[Path],
    requests: Mapping[str, Kind],
    options: ReadOptions,
    covariates: Mapping[str, Kind],
    advance: Callable[[int], object],
) -> Table:
    """Each file is read by its own format, encoding and decimal mark. `advance` counts bytes."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A file is named twice, which would count its rows twice. Name each once.")
    short = len({path.name for path in paths}) == len(paths)
    tables = {}
    for path in paths:
        meter, name = Meter(advance, path.stat().st_size), path.name if short else str(path)
        with _naming(name if len(paths) > 1 else None):
            tables[name] = read_table(path, requests, options, covariates, meter)
        meter.reach(1)
    table, *others = tables.values()
    if others:
        ids = table.columns([name for name, kind in requests.items() if kind is Kind.ID])
        table = _stacked(tables, ids)
    _check_conditions(table)
    return table


@contextmanager
def _naming(file: str | None) -> Iterator[None]:
    if file is None:
        yield
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        except InputError as error:
            raise InputError(f"In {file}: {error}") from error
    for warning in caught:
        note(f"In {file}: {warning.message}")


def _check_conditions(table: Table) -> None:
    absent = "; ".join(f"{value!r} of --where {text!r}" for text, value in sorted(table.unmatched))
    if table.frame.empty and table.left_out:
        cause = f"No row has the value {absent}." if absent else "Loosen or remove one."
        raise InputError(f"No row meets --where {some(table.left_out)}. {cause}")
    if absent:
        note(f"No row has the value {absent}. Check its spelling.")


def _stacked(tables: dict[str, Table], ids: list[str]) -> Table:
    (first_file, first), *_ = tables.items()
    frames = {file: _renamed(table, first, file, first_file) for file, table in tables.items()}
    check_record_count(sum(map(len, frames.values())))
    files = np.repeat(range(len(frames)), [len(frame) for frame in frames.values()])
    lines = np.concatenate([frame.index for frame in frames.values()])
    levels = [list(frames), pd.RangeIndex(lines.max(initial=0) + 1)]
    index = pd.MultiIndex(levels, [files, lines], names=[FILE, first.frame.index.name])
    columns = {
        key: _joined({file: frame[key] for file, frame in frames.items()}, key, key in ids).array
        for key in first.frame.columns
    }
    left_out = Counter[str]()
    for table in tables.values():
        left_out.update(table.left_out)
    unmatched = frozenset.intersection(*(table.unmatched for table in tables.values()))
    frame = pd.DataFrame(columns, index=index, copy=False)
    return Table(frame, first.selected, first.value_labels, dict(left_out), unmatched)


def _renamed(table: Table, first: Table, file: str, first_file: str) -> pd.DataFrame:
    """With the first file's spelling of each name."""
    spelling: dict[Hashable, Hashable] = {}
    for request, names in first.selected.items():
        own = table.selected[request]
        for here, there, lacking in ((names, own, file), (own, names, first_file)):
            if absent := [name for name in here if not positions(name, there)]:
                raise InputError(
                    f"{lacking} lacks the column {absent[0]!r}, which {request!r} selects in "
                    "another file. Every file needs the same columns."
                )
        for name in names:
            theirs = own[positions(name, own)[0]]
            spelling |= {theirs: name, SecondReading(theirs): SecondReading(name)}
    return table.frame.rename(columns=spelling)


def _joined(parts: dict[str, pd.Series], key: Hashable, is_id: bool) -> pd.Series:
    name = str(key.name if isinstance(key, SecondReading) else key)
    holds = {file: _holds(values) for file, values in parts.items() if values.notna().any()}
    if empty := [file for file, values in parts.items() if len(values) and file not in holds]:
        note(f"Column {name!r} has no values in {', '.join(empty)}.")
    if len(set(holds.values())) > 1 and not is_id:
        one, other = list({what: file for file, what in reversed(holds.items())}.values())[:2]
        raise InputError(
            f"Column {name!r} holds {holds[other]} in {other}, but {holds[one]} in {one}. Code it "
            "alike in every file, or list it under --categorical or --numeric."
        )
    if is_id or "labels" in holds.values():
        return _joined_labels(list(parts.values()), name, is_id)
    kind = "datetime64[us]" if "dates" in holds.values() else "float64"
    typed = (
        v.astype(kind) if f in holds else pd.Series(index=v.index, dtype=kind)
        for f, v in parts.items()
    )
    return pd.concat(typed, ignore_index=True)


def _joined_labels(parts: list[pd.Series], name: str, is_id: bool) -> pd.Series:
    """Typed again as one column, so that 7 in one file is the 7 of another that also has 7a."""
    texts, rows = list[str](), []
    for values in parts:
        codes, distinct = pd.factorize(values)
        rows.append(np.where(codes < 0, -1, codes + len(texts)))
        texts += map(str, distinct)
    merged, distinct = pd.factorize(pd.Series(texts, dtype=TEXT))
    codes, labels = np.append(merged, -1)[np.concatenate(rows)], pd.Series(distinct)
    counts = np.bincount(codes + 1, minlength=len(labels) + 1)[1:]
    typed = as_ids(labels, name) if is_id else as_categories(labels, counts, name)
    return pd.Series(typed.array.take(codes, allow_fill=True))


def _holds(values: pd.Series) -> str:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return "labels"
    return "dates" if values.dtype.kind == "M" else "numbers"
