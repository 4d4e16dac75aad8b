"""What a study's `audit` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from applications.reporting.report import Block, Section
from applications.studies.data.flow import SampleFlow
from applications.studies.data.hashes import array_sha256
from applications.studies.sources.provenance import Input
from applications.studies.verdicts import Claim


@dataclass(frozen=True)
class Check:
    """Something computed from the inputs, against its published or pinned value."""

    check: str
    expected: str
    found: str
    passed: bool

    @classmethod
    def close(cls, check: str, found: Any, expected: Any, tolerance: float = 0.0) -> "Check":
        """Numbers, or lists of them, that may differ by `tolerance`."""
        ours, theirs = (np.asarray(values, dtype=float).ravel() for values in (found, expected))
        passed = ours.shape == theirs.shape and bool((np.abs(ours - theirs) <= tolerance).all())
        return cls(check, _listed(theirs, tolerance), _listed(ours, tolerance), passed)

    @classmethod
    def hashed(cls, check: str, array: Any, sha256: str) -> "Check":
        """An array against its pinned SHA-256, or the first digits of it."""
        found = array_sha256(array)
        return cls(check, sha256[:16], found[:16], found.startswith(sha256))


def _listed(values: np.ndarray, tolerance: float) -> str:
    decimals = max(0, int(np.ceil(-np.log10(tolerance) - 1e-9))) if tolerance else 12
    text = ", ".join(f"{round(value, decimals):z.12g}" for value in values)
    return f"[{text}]" if len(values) > 1 else text  # a leading minus would read as a formula


@dataclass(frozen=True, eq=False)
class Choices:
    """What the analysis's choices do to its estimates.

    `rows` is made of `choice_rows` frames. `plotted` maps each functional in the specification
    plot to its axis label. `details` are further tables and paragraphs.
    """

    rows: pd.DataFrame
    plotted: Mapping[str, str]
    note: str = ""
    details: Sequence[Block] = ()


@dataclass(frozen=True, eq=False)
class Reanalysis:
    """`published` and `ours` are indexed by functional, with `estimate` and `std_error`.

    `design` says how ours was fitted, and `scale` labels the axis of the estimates.
    """

    design: str
    published: pd.DataFrame
    ours: pd.DataFrame
    scale: str
    details: Sequence[Block] = ()


@dataclass(frozen=True, eq=False)
class Audit:
    """`table` is the analysis table, and `codebook` describes each of its columns.

    `absent` says which findings need files that this run did not have. `shipped` lists inputs
    that ship with the package, as provenance rows. Files from the data store are added to them.
    `main_evidence` holds sections of the study's own, which come straight after the claims.
    """

    description: str
    route: str
    flow: SampleFlow
    table: pd.DataFrame
    codebook: Mapping[str, str]
    checks: Sequence[Check]
    choices: Choices
    reanalysis: Reanalysis
    claims: Sequence[Claim]
    findings: Sequence[Block] = ()
    absent: Sequence[str] = ()
    shipped: Sequence[Input] = ()
    main_evidence: Sequence[Section] = ()
