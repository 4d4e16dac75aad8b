"""Numbers that stand for a missing answer: those that a user declares, and those that look so."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats
from wcf_core.errors import warn
from wcf_core.spelling import spelt

_SAMPLE = 200_000  # values that show a column's shape
_MOST_CODES = 8
_NEIGHBOURS = 6  # distinct values whose spacing says what a gap means
_REPEATED, _HEAP = 3, 5  # records
# Runs of nines with any last digit, runs of another digit, and the limits of storage types.
_POSITIVE = re.compile(
    r"[7-9]|9+[0-9]|9{2,}[0-9]{2}|9+(\.9*[0-9])|([6-8])\2+|255|65535|32767|2147483647"
)
_NEGATIVE = re.compile(r"[1-9]|9+[0-9]|9+(\.9*[0-9])|([1-8])\2+|128|32768|214748364[78]")


def undeclared_codes(values: Floats) -> dict[float, int]:
    """Values at either end that lie apart from the rest as no real tail does, with their counts."""
    sample = values[:: max(len(values) // _SAMPLE, 1) | 1]
    sample = sample[np.isfinite(sample)]
    if sample.size == 0:
        return {}
    beyond = values[(values < sample.min()) | (values > sample.max())]
    distinct, counts = np.unique(np.r_[sample, beyond[np.isfinite(beyond)]], return_counts=True)
    found: list[float] = []
    for sign in (1, -1, 1):  # a code at one end can hide one at the other
        order = np.flatnonzero(~np.isin(distinct, found))[::sign]
        found += _apart(distinct[order], counts[order]).tolist()
    return {code: int((values == code).sum()) for code in sorted(found)}


def _apart(values: Floats, counts: np.ndarray) -> Floats:
    """The last few of the distinct values, which run towards the end in question."""
    for cut in range(max(len(values) - _MOST_CODES, 2), len(values)):
        rest, codes, repeated = values[:cut], values[cut:], counts[cut:].max() >= _REPEATED
        near = rest[-_NEIGHBOURS:]
        gap, span, step = abs(codes[0] - rest[-1]), np.ptp(rest), np.ptp(near) / (len(near) - 1)
        # Spacings on a scale are exact. Those of a continuum vary, and a top code may follow one.
        steps = 3 if np.ptp(np.diff(near)) == 0 else 8
        if not all(map(_spelt_like_a_code, codes)):
            whole = (codes != 0).all() and (codes % 1 == 0).all()
            if whole and cut > _NEIGHBOURS and counts[cut:].min() >= _REPEATED and gap > 10 * span:
                return codes
        elif codes[0] < 0 <= rest.min():
            # A scale may run on below zero, but then its counts fall away with no gap.
            heaped = counts[cut:].max() > 2 * counts[cut - 1] + _HEAP and cut > _NEIGHBOURS
            if gap >= 3 * step or heaped or (not 1 <= step <= 2 and cut > 2 * _NEIGHBOURS):
                return codes
        elif gap > 2 * max(span, 5) or (repeated and gap >= steps * step and gap > span / 10):
            return codes
    return values[:0]


def _spelt_like_a_code(value: float) -> bool:
    """In single precision 999.9 is 999.900024, and 99999999 is 100000000."""
    size = abs(value)
    if size >= 1e30 or (
        size >= 1e8 and np.float32(size) == np.float32(10 ** round(np.log10(size)))
    ):
        return True
    return bool((_POSITIVE if value > 0 else _NEGATIVE).fullmatch(written(size)))


def written(code: float) -> str:
    """Its shortest spelling, in single precision if that is what held it."""
    single = abs(code) < 1e7 and float(np.float32(code)) == code
    return str(np.float32(code) if single and code % 1 else float(code)).removesuffix(".0")


def warn_of_codes(name: Hashable, values: Floats, declarable: bool = True) -> None:
    """`declarable` says whether the call has an argument `missing`."""
    if found := undeclared_codes(values):
        codes = ", ".join(map(written, found))
        listed = ", ".join(f"{written(c)} ({n:,} time{'s' * (n > 1)})" for c, n in found.items())
        remedy = f"pass missing={{{name!r}: [{codes}]}}" if declarable else "remove them first"
        warn(
            f"Column {name!r} has values apart from its others: {listed}. To treat them as "
            f"missing, {remedy} (they were used as numbers)."
        )


def is_declared(numbers: Floats, codes: Iterable[Any]) -> Bools:
    """Which numbers are among the codes, as written or as single precision holds them."""
    wanted = pd.to_numeric(pd.Series(list(codes), dtype=object), errors="coerce").dropna()
    exact = wanted.to_numpy(dtype=np.float64)
    with np.errstate(over="ignore"):
        single = exact.astype(np.float32)
    return np.isin(numbers, np.r_[exact, single[np.isfinite(single)]])


def blanked(values: pd.Series, codes: Any) -> pd.Series:
    codes = list(codes) if pd.api.types.is_list_like(codes) else [codes]
    if values.dtype.kind in "iuf":
        hit = is_declared(values.to_numpy(dtype=np.float64, na_value=np.nan), codes)
    else:
        rows, distinct = pd.factorize(values)
        texts = pd.Series([spelt(label) for label in distinct], dtype=object)
        numbers = pd.to_numeric(texts, errors="coerce").to_numpy(dtype=np.float64)
        listed = texts.isin([spelt(code) for code in codes]).to_numpy() | is_declared(
            numbers, codes
        )
        hit = np.append(listed, False)[rows]
    if not hit.any():
        return values
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
        values = values.convert_dtypes()  # a long id would not survive as a float
    return values.mask(hit)


def warn_of_blanked(counts: Mapping[Any, int], option: str, by_column: str) -> None:
    """A code that is given for all columns may be a real value in one."""
    if found := [f"{count:,} of {name!r}" for name, count in counts.items() if count]:
        warn(
            f"{option} applies to every column, and blanked these cells: {', '.join(found)}. If "
            f"a code is a real value in some column, name the others, as in {by_column}."
        )
