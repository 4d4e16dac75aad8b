"""The paper's raw contrasts and their permutation tests, which shuffle all villages freely."""

from typing import Any

import pandas as pd

from applications.studies.replication.fits import Specification
from wcf_core import Units, permutation_test
from wcf_core.arrays import Floats

N_PERMUTATIONS = 10_000
# The archive ran three tests, each from its own seed.
FUNCTIONAL_SEED, QUANTILE_SEED, NATIONAL_SEED = 7, 11, 12345


def difference_test(units: Units, seed: int = FUNCTIONAL_SEED, **options: Any) -> pd.DataFrame:
    """A test of the plain difference in means, as the paper forms it."""
    return permutation_test(
        units,
        scheme="units",
        studentize=False,
        n_permutations=N_PERMUTATIONS,
        random_state=seed,
        **options,
    ).tidy()


def national_test(units: Units, benchmark: Floats) -> pd.DataFrame:
    """The KIHBS row. Unlike the others, its p-value does not count the observed assignment."""
    rows = difference_test(units, NATIONAL_SEED, reference={"KIHBS": benchmark})
    rows = rows[rows["functional"] == "reference_KIHBS"]
    return rows.assign(p_value=rows["n_extreme"] / rows["n_permutations"])


def paper_tests(main: Specification, references: dict[str, Floats]) -> pd.DataFrame:
    """Overall and by asset quartile. The paper does not test the capped distance."""
    shared = difference_test(main.units, reference={"control": references["control"]}, by=main.by)
    rows = pd.concat([shared, national_test(main.units, references["KIHBS"])], ignore_index=True)
    return rows[["functional", "stratum", "estimate", "n_extreme", "n_permutations", "p_value"]]


def quantile_tests(units: Units) -> pd.DataFrame:
    rows = difference_test(units, QUANTILE_SEED, quantiles=True)
    return rows[["quantile", "estimate", "n_extreme", "p_value", "p_adjusted"]]


def overall(tests: pd.DataFrame) -> pd.DataFrame:
    return tests[tests["stratum"] == "all"].set_index("functional")
