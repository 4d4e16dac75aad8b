"""The tables of estimates that every replication has."""

from applications.replication.fits import Fits
from applications.tables import Table, functional_label


def _digits(fits: Fits) -> int | None:
    """Three decimals, as the paper prints, unless the outcome's unit makes estimates large."""
    return 3 if fits.estimates["estimate"].abs().max() < 100 else None


def effects_table(fits: Fits, title: str) -> Table:
    columns = ["estimate", "std_error", "ci_low", "ci_high", "plug_in", "seed_sd"]
    return Table(
        title,
        fits.average("primary")[columns].reset_index(),
        name="effects",
        note="Estimates and standard errors are means over the seeds, and the last column is the "
        "estimates' spread across them. Intervals are 95% and treat units as independent.",
        headers={"seed_sd": "Seed SD"},
        digits=_digits(fits),
        latex=True,
    )


def variants_table(fits: Fits) -> Table:
    """The overall estimates of every fit: a row for each variant and seed."""
    overall = fits.estimates[fits.estimates["stratum"] == "all"]
    names = list(overall["functional"].unique())
    frame = overall.pivot_table(
        "estimate", index=["variant", "seed", "n"], columns="functional", sort=False
    )
    return Table(
        "Estimates of every fit",
        frame[names].reset_index(),
        name="fits",
        note="A placebo permutes the treatment. Standard errors are in estimates.csv.",
        headers={name: functional_label(name) for name in names if name.startswith("reference_")}
        | {"upper_mean": "Upper half", "reference": "Reference"},
        digits=_digits(fits),
        latex=True,
    )
