"""What each choice in the paper's STAR analysis does to its estimates."""

import numpy as np
import pandas as pd

from applications.studies.audit.choices import choice_rows
from applications.studies.audit.result import Choices
from applications.studies.replication.contrasts import raw_contrasts
from applications.studies.replication.fits import Fits
from star.audit.class_size import TAIL_GAP, THINNINGS, summaries, tail_gap, thinned_controls
from star.audit.reanalysis import DesignFit, design_units
from star.data.benchmarks import GRID, control_benchmark
from star.data.build import QUANTILES, Classrooms
from wcf_core import permutation_test
from wcf_core.quantiles import grouped_quantiles

RAW = "Raw, the paper's rule"
EXACT_MEANS = "Raw, exact class means"
SIZE_ALONE = "Size alone, the paper's rule"
WITHIN_SCHOOL_TEST = "Randomisation test"
_RULE_NAMES = {"paper": "the paper's rule", "hazen": "Hazen rule"}
MATCHED = {rule: f"Sizes matched, {name}" for rule, name in _RULE_NAMES.items()}
_PLOTTED = {
    "mean": "Mean",
    "sd": "Standard deviation",
    TAIL_GAP: "90th less 10th percentile",
    "reference": "Reference distance",
}


def choices(classrooms: Classrooms, fits: Fits, designed: dict[str, DesignFit]) -> Choices:
    table = classrooms.table
    small, school = table["small"], table["school"]
    values = summaries(table[QUANTILES].to_numpy(), classrooms.benchmark)
    exact_means = table[["mean_score"]].set_axis(["mean"], axis=1)
    blocks = table.groupby(["school", "grade"]).ngroup()
    test = permutation_test(
        design_units(table),
        classrooms.benchmark,
        functionals={TAIL_GAP: tail_gap},
        vectorized=True,
        blocks=blocks,
        scheme="units",
    )
    rows = [
        ("As published", "Calibrated", fits.average("primary")),
        ("As published", RAW, raw_contrasts(values, small)),
        ("School clusters", "Calibrated, clustered", fits.average("clustered")),
        ("School clusters", "Raw, clustered", raw_contrasts(values, small, school)),
        (
            "Within school",
            "School-by-grade indicators",
            raw_contrasts(values, small, school, blocks),
        ),
        ("Within school", WITHIN_SCHOOL_TEST, test.tidy()),
        ("Quantile rule", EXACT_MEANS, raw_contrasts(exact_means, small, school)),
        *([] if classrooms.scores is None else _from_records(classrooms, classrooms.scores)),
        *(("Re-analysis", name, fit.effects.loc["all"]) for name, fit in designed.items()),
    ]
    note = (
        "Raw rows are differences in means. Standard errors are clustered by school, except in "
        "the first two rows. The test redraws treatment 10,000 times within school and grade, on "
        "the paper's quantiles, so it would also detect an effect of class size alone."
    )
    if classrooms.scores is not None:
        note += (
            f" Size alone cuts each control class {THINNINGS} times at random to the size of a "
            "small class, and compares it with itself uncut. Sizes matched compares small classes "
            "with those cut controls."
        )
    return Choices(
        pd.concat([choice_rows(*row) for row in rows], ignore_index=True), _PLOTTED, note
    )


def _from_records(
    classrooms: Classrooms, scores: pd.DataFrame
) -> list[tuple[str, str, pd.DataFrame]]:
    table = classrooms.table
    small, school = table["small"].to_numpy(), table["school"]
    uncut, alone, matched = {}, [], []
    for rule, name in _RULE_NAMES.items():
        benchmark = control_benchmark(scores, rule)
        Q = grouped_quantiles(scores["score"], scores["row"], GRID.levels, rule=rule)
        uncut[rule] = values = summaries(Q, benchmark)
        cut = thinned_controls(scores, table["n_tested"].to_numpy(), small, benchmark, rule)
        artefact = (cut - values[small == 0]).mean().to_frame("estimate").assign(n=len(cut))
        net = raw_contrasts(pd.concat([values[small == 1], cut]).sort_index(), small, school)
        alone.append(("Class size alone", f"Size alone, {name}", artefact))
        matched.append(("Size matching", MATCHED[rule], net))
    linear = np.stack([np.quantile(s, GRID.levels) for _, s in scores.groupby("row")["score"]])
    linear_values = summaries(linear, control_benchmark(scores, "hazen"))
    return [
        ("Quantile rule", "Raw, Hazen rule", raw_contrasts(uncut["hazen"], small, school)),
        ("Quantile rule", "Raw, NumPy's default rule", raw_contrasts(linear_values, small, school)),
        *alone,
        *matched,
    ]
