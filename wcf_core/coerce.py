"""From whatever the caller holds to clean arrays, or to an error that names the cell."""

from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError, some, warn
from wcf_core.limits import MAX_ARMS, check_limit
from wcf_core.spelling import one_spelling
from wcf_core.tables import PANDAS, as_pandas

# Far below any real weight, and far above the 5.4e-79 that pandas reads for a SAS file's zero.
_NEGLIGIBLE = 1e-30


def as_floats(values: Any, name: str) -> Floats:
    """A float64 copy, with every kind of missing value as NaN."""
    values = as_pandas(values, name)
    try:
        cells = np.asarray(values)
    except ValueError as error:
        raise InputError(f"The rows of {name} differ in length. Give a rectangle.") from error
    if cells.dtype.kind in "biuf":
        return np.array(cells, dtype=np.float64, order="C")
    if cells.dtype.kind not in "OUST":
        raise InputError(f"{name} holds {cells.dtype} values. Convert them to real numbers.")
    cells = np.where(pd.isna(cells), np.nan, cells.astype(object))
    try:
        return np.array(cells, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        at = next(at for at, cell in np.ndenumerate(cells) if not _is_number(cell))
        raise InputError(
            f"{name} holds {cells[at]!r} at {describe_cell(values, at)}, which is not a number. "
            "Correct that cell, or remove its row."
        ) from None


def describe_cell(values: Any, at: tuple[int, ...]) -> str:
    """'row 3, column 'q7'', by label where there are labels."""
    if isinstance(values, PANDAS):
        at = tuple(axis[i] for axis, i in zip(values.axes, at, strict=True))
    parts = zip(("row", "column"), at, strict=False)
    return ", ".join(f"{axis} {some([label])}" for axis, label in parts) or "its only cell"


def as_vector(values: Any, name: str) -> np.ndarray:
    values = as_pandas(values, name)
    exact = isinstance(getattr(values, "dtype", None), pd.Int64Dtype | pd.UInt64Dtype)
    cells = np.asarray(values, dtype=object if exact or isinstance(values, list | tuple) else None)
    if cells.ndim == 2 and cells.shape[1] == 1:
        cells = cells[:, 0]
    if cells.ndim != 1:
        raise InputError(f"{name} must hold one value a unit, but has shape {cells.shape}.")
    if cells.dtype != object and cells.dtype.kind != "U":
        return cells
    plain = one_spelling(pd.Series(cells, dtype=object)).infer_objects().to_numpy()
    return plain.astype(cells.dtype) if cells.dtype.kind == "U" else plain


def as_treatment(values: Any, treated: object = None) -> Ints:
    """0/1 codes. Any coding but 0/1 or False/True needs its treated level named."""
    labels = pd.Series(as_vector(values, "The treatment"))
    if labels.isna().any():
        raise InputError(
            f"The treatment is missing for {labels.isna().sum()} of {len(labels)} units "
            f"(first: row {labels.isna().argmax()}). Fill it in, or remove those units."
        )
    levels = labels.unique().tolist()
    if len(levels) > 2:
        raise InputError(
            f"The treatment has {len(levels)} levels ({some(levels)}), and must have two. "
            "Keep two arms, or to compare several, name the control with control=."
        )
    if treated is not None:
        if len(levels) == 2 and treated not in levels:
            raise InputError(f"treated={treated!r} is not a level. Choose from {some(levels)}.")
        return (labels == treated).to_numpy(dtype=np.int64)
    if not all(level in (0, 1) for level in levels):
        raise InputError(
            f"The treatment is coded {some(levels)}, so the treated level is unknown. "
            "Name it with treated=... when you build the Units, or recode to 0/1."
        )
    return labels.to_numpy(dtype=np.int64)


def as_arms(values: Any, control: object) -> tuple[Ints, list[Any]]:
    """Codes, with 0 for the control, and the levels in their order."""
    labels = pd.Series(as_vector(values, "The treatment"))
    if labels.isna().any():
        as_treatment(labels)  # which names the gap
    levels = pd.factorize(labels, sort=True)[1].tolist()
    if control not in levels:
        raise InputError(f"control={control!r} is not a level. Choose from {some(levels)}.")
    check_limit(len(levels), MAX_ARMS, "treatment levels", "Group them, or keep fewer arms.")
    levels.sort(key=lambda level: level != control)
    return labels.map({level: code for code, level in enumerate(levels)}).to_numpy(np.int64), levels


def as_quantiles(values: Any, name: str = "Q") -> Floats:
    Q = as_floats(values, name)
    if Q.ndim != 2 or 0 in Q.shape:
        raise InputError(
            f"{name} must have a row a unit and a column a quantile level, but has shape "
            f"{Q.shape}. Build it from records with Units.from_long."
        )
    bad = np.argwhere(~np.isfinite(Q))
    if bad.size:
        raise InputError(
            f"{name} is missing or not finite in {len(bad)} of {Q.size} cells (first: "
            f"{describe_cell(values, tuple(bad[0]))}). Fill them in, or remove those units."
        )
    falling = np.flatnonzero((np.diff(Q, axis=1) < 0).any(axis=1))
    if falling.size:
        raise InputError(
            f"{name} decreases in {falling.size} of {len(Q)} rows (first: row {falling[0]}). "
            "Order its columns by quantile level, or use Units.from_long."
        )
    return Q


def as_weights(values: Any) -> Floats:
    w = as_floats(as_vector(values, "sample_weight"), "sample_weight")
    bad = np.flatnonzero(~np.isfinite(w) | (w < 0))
    if bad.size:
        raise InputError(
            f"sample_weight is negative, missing or infinite for {bad.size} of {w.size} units "
            f"(first: row {bad[0]}). Give every unit a finite weight of zero or more."
        )
    return without_negligible(w)


def without_negligible(weights: Floats) -> Floats:
    """A weight of almost nothing is zero. As a record's, it would still set a tail's quantiles."""
    tiny = np.abs(weights) < _NEGLIGIBLE * np.fmax.reduce(weights, initial=0.0)
    return np.where(tiny, 0.0, weights) if tiny.any() else weights


def check_id_digits(ids: Any, name: object) -> None:
    """Floats hold whole numbers exactly only up to 2^24, or in double precision 2^53."""
    kind = getattr(ids.dtype, "numpy_dtype", ids.dtype)
    if kind not in (np.float32, np.float64):
        return
    distinct = np.sort(pd.Series(pd.unique(ids)).dropna().to_numpy(dtype=kind))
    steps = np.abs(np.spacing(distinct))
    if not (steps > 1).any():
        return
    cause = (
        f"The ids in {name!r} are too long for the floating-point type that holds them (such as "
        f"{distinct[steps > 1][0]:.0f}), so their last digits are lost"
    )
    remedy = "Make them again from the source, as text or long integers (in Stata, long or double)."
    if ((np.diff(distinct) <= 2 * steps[1:]) & (steps[1:] > 1)).any():
        raise InputError(f"{cause}, and different ids have merged. {remedy}")
    warn(f"{cause}, and different ids may have merged. {remedy}")


def combined(keys: list[pd.Series]) -> pd.Series:
    """One label for each combination of the keys' values."""
    if len(keys) == 1:
        return keys[0]
    return pd.Series(list(map(repr, zip(*(key.tolist() for key in keys), strict=True))))


def as_groups(values: Any, name: str) -> np.ndarray:
    """The columns of a table identify a group together."""
    if isinstance(values, pd.DataFrame) and values.shape[1] > 1:
        return combined([pd.Series(as_groups(key, name)) for _, key in values.items()]).to_numpy()
    labels = as_vector(values, name)
    check_id_digits(labels, name)
    missing = np.flatnonzero(pd.isna(labels))
    if missing.size:
        raise InputError(
            f"{name} is missing for {missing.size} of {labels.size} units (first: row "
            f"{missing[0]}). Give each its group, or a label of its own."
        )
    return labels


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True
