"""A study's input table, read in whatever form it was saved and held to its expected shape."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyarrow import csv

from applications.readers.options import Kind, ReadOptions
from applications.readers.table import read_table
from applications.studies.data.hashes import array_sha256
from wcf_core.errors import InputError

_REMEDY = "Restore the file from its source (see `wcf data`)."


def read_source(
    path: Path,
    numbers: Sequence[str] = (),
    *,
    integers: Sequence[str] = (),
    others: Mapping[str, Kind] | None = None,
    blanks: Sequence[str] = (),
    key: Sequence[str] = (),
) -> pd.DataFrame:
    """The named columns, which must all be there. Only those in `blanks` may have empty cells.

    Rows are sorted by `key`, which must identify them; without one they keep the file's order.
    """
    kinds = dict.fromkeys([*integers, *numbers], Kind.NUMBER) | dict(others or {})
    frame = _read_pristine(path, kinds)
    if frame is None:
        frame = _read_as_saved(path, kinds)
    if frame.empty:
        raise InputError(f"{path} has no rows. {_REMEDY}")
    for name, kind in kinds.items():
        if name not in blanks:
            _refuse(path, frame[name].isna(), f"'{name}' is empty")
        if kind is Kind.NUMBER:
            _refuse(path, np.isinf(frame[name]), f"'{name}' is infinite")
    for name in integers:
        _refuse(path, frame[name] % 1 != 0, f"'{name}' is not a whole number")
    frame = frame.astype(dict.fromkeys(integers, np.int64))
    if key:
        _refuse(path, frame.duplicated(list(key)), f"{' and '.join(key)} repeats an earlier row")
        frame = frame.sort_values(list(key))
    return frame.reset_index(drop=True)


def require_hash(values: Any, sha256: str, what: str) -> None:
    """For `Source.check`: refuse an array that is not the pinned one."""
    if not array_sha256(values).startswith(sha256):
        raise ValueError(f"its {what} differ from the published ones")


def require_close(values: Any, expected: Any, tolerance: float, what: str) -> None:
    """For `Source.check`: refuse numbers that are not the pinned ones."""
    if not np.allclose(np.asarray(values, float), expected, rtol=0, atol=tolerance):
        raise ValueError(f"its {what} differ from the published ones")


def _read_pristine(path: Path, kinds: Mapping[str, Kind]) -> pd.DataFrame | None:
    """A CSV that leaves nothing to interpret, as a download does; Arrow reads it far faster."""
    if path.suffix != ".csv":
        return None
    numbers = [name for name, kind in kinds.items() if kind is Kind.NUMBER]
    try:
        table = csv.read_csv(path, parse_options=csv.ParseOptions(ignore_empty_lines=False))
        frame = table.select(list(kinds)).to_pandas()
        plain = all(
            cells.dtype.kind in "if" if name in numbers else cells.astype(str).str.isalpha().all()
            for name, cells in frame.items()
        )
    except (ValueError, KeyError):
        return None
    if not plain or frame.isna().any(axis=None):
        return None
    lines = pd.RangeIndex(2, len(frame) + 2, name="line")
    return frame.astype(dict.fromkeys(numbers, np.float64)).set_axis(lines)


def _read_as_saved(path: Path, kinds: Mapping[str, Kind]) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*--(missing|encoding)")  # options of `wcf fit`
            table = read_table(path, kinds, ReadOptions())
    except InputError as error:
        sentences = str(error).replace(". ", ".\n").splitlines()
        cause = " ".join(sentence for sentence in sentences if "--" not in sentence)
        raise InputError(f"{path}: {cause or 'it cannot be read.'} {_REMEDY}") from error
    return pd.DataFrame({name: table.frame[table.column(name)] for name in kinds})


def _refuse(path: Path, faulty: pd.Series, fault: str) -> None:
    if faulty.any():
        raise InputError(
            f"{path}: {fault} at {faulty.index.name or 'row'} {faulty.idxmax()} "
            f"({faulty.sum():,} of {len(faulty):,} rows). {_REMEDY}"
        )
