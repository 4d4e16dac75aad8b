"""Fits that the author's archive holds and the paper does not print, beside ours."""

from collections.abc import Mapping, Sequence

import pandas as pd

from applications.reporting.tables import Table
from applications.studies.replication.comparison import Comparison
from applications.studies.replication.fits import Fits


def archived_fits_table(
    fits: Fits,
    archived: Mapping[tuple[str, int | None], Sequence[str]],
    functionals: Sequence[str],
) -> Table:
    """`archived` is keyed by variant and seed, where None stands for the mean over the seeds.

    Its values are the archive's printed estimates of the first so many `functionals`.
    """
    rows = []
    for (variant, seed), values in archived.items():
        if (variant, seed or 0) not in fits.samples:
            continue
        ours = fits.average(variant) if seed is None else fits.seed(variant, seed)
        for name, printed in zip(functionals, values, strict=False):
            row = Comparison.estimate(name, printed, *ours.loc[name, ["estimate", "std_error"]])
            seeds = "mean" if seed is None else str(seed)
            rows.append((variant, seeds, name, printed, row.replicated, row.agrees))
    return Table(
        "Fits in the author's archive that the paper does not print",
        pd.DataFrame(rows, columns=["variant", "seed", "functional", "archive", "ours", "agrees"]),
        name="archived_fits",
        note="Agreement is judged as for the paper's numbers, but does not set the exit status.",
    )
