"""The benchmark that `--reference` names."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from applications.readers.headers import positions
from applications.readers.options import Kind, ReadOptions, note
from applications.readers.request import DataRequest
from applications.readers.table import read_table
from wcf_core.arrays import Floats
from wcf_core.errors import InputError, some
from wcf_core.grid import Grid
from wcf_core.quantiles import weighted_quantiles

AVERAGES = {
    "control": "the control units' average distribution",
    "treated": "the treated units' average distribution",
    "pooled": "all units' average distribution",
}
_LEVEL_NAMES = ("level", "levels", "u", "p", "quantile", "tau", "probability")
_LONGEST_BARE_LIST = 100_000  # bytes


def read_benchmark(request: DataRequest, grid: Grid) -> str | Floats | None:
    """The name of an average of the units, or quantiles on the grid."""
    given = request.reference
    if given is None:
        return None
    if given.lower() in AVERAGES:
        return given.lower()
    vector = _bare_numbers(given)
    if vector is None:
        vector = _from_file(*_file_and_column(given), request, grid)
    if len(vector) != len(grid) or not np.isfinite(vector).all() or (np.diff(vector) < 0).any():
        raise InputError(
            f"--reference must give {len(grid)} quantiles, none missing and in rising order; it "
            f"gives {len(vector)} values. A file may instead have a 'level' column beside the "
            "values, or records in a column named as the outcome is."
        )
    return vector


def _bare_numbers(text: str) -> Floats | None:
    try:
        return np.array(re.split(r"[,\s]+", text.strip()), dtype=np.float64)
    except ValueError:
        return None


def _file_and_column(given: str) -> tuple[Path, str | None]:
    if os.path.isfile(given):
        return Path(given), None
    path, _, column = given.rpartition(":")
    if not os.path.isfile(path):
        raise InputError(
            f"--reference {given[:200]!r} is not a file, a list of numbers, or one of "
            f"{', '.join(AVERAGES)}."
        )
    return Path(path), column


def _from_file(path: Path, column: str | None, request: DataRequest, grid: Grid) -> Floats:
    if path.stat().st_size < _LONGEST_BARE_LIST:
        vector = _bare_numbers(path.read_text("utf-8-sig", "replace"))
        if vector is not None:
            return vector
    wanted = ({column: Kind.NUMBER} if column else {}) | {"*": Kind.CODE}
    options = request.read_options
    own = [code for name, code in options.missing_by_column if positions(name, [request.outcome])]
    missing = (*options.missing_everywhere, *own)
    table = read_table(path, wanted, ReadOptions(decimal=request.decimal, missing=missing))
    frame = table.frame.select_dtypes("number")
    if len(frame) == 1 and column is None:
        return frame.to_numpy(dtype=np.float64)[0]
    level = _named(frame, *_LEVEL_NAMES)
    if level is not None and not frame[level].between(0, 1).all():
        level = None
    named = table.column(column) if column else _named(frame, request.outcome)
    candidates = [named] if named else [name for name in frame if name != level]
    if len(candidates) != 1:
        raise InputError(
            f"{path.name} has {len(candidates)} columns of numbers ({some(candidates)}). Name the "
            f"benchmark's, as in --reference {path.name}:COLUMN."
        )
    values = frame[candidates[0]].to_numpy()
    if level is not None:
        return _interpolated(frame[level].to_numpy(), values, grid)
    weight = _named(frame, request.weight)
    if named is None or (weight is None and _could_be_quantiles(values, grid)):
        return values
    weights = np.ones(len(values)) if weight is None else frame[weight].to_numpy()
    usable = ~np.isnan(values + weights)
    note(
        f"The benchmark is the distribution of {usable.sum():,} records in {path.name}; "
        f"{(~usable).sum():,} with a missing value were left out."
    )
    return weighted_quantiles(values[usable], grid.levels, weights[usable], request.rule)


def _named(frame: pd.DataFrame, *names: str | None) -> str | None:
    columns = list(frame.columns)
    return next((columns[i] for name in names if name for i in positions(name, columns)), None)


def _could_be_quantiles(values: Floats, grid: Grid) -> bool:
    return len(values) == len(grid) and bool((np.diff(values) >= 0).all())


def _interpolated(levels: Floats, values: Floats, grid: Grid) -> Floats:
    rounding = 1e-4
    if levels.min() > grid.levels[0] + rounding or levels.max() < grid.levels[-1] - rounding:
        raise InputError(
            f"The benchmark's levels run from {levels.min():g} to {levels.max():g}, and the "
            f"analysis needs {grid.levels[0]:g} to {grid.levels[-1]:g}. Extend it, or use --levels."
        )
    order = np.argsort(levels)
    return np.interp(grid.levels, levels[order], values[order])
