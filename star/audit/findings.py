"""Smaller things that a referee should know about the STAR table."""

import pandas as pd

from star.audit.class_size import split_half_noise
from star.data.benchmarks import GRID
from star.data.build import QUANTILES, Classrooms
from star.data.records import GRADES, Records
from star.replication.analysis import lunch_quartiles, paper_units, with_school_indicators
from wcf_core import WassersteinCausalForest

_OUTLYING_POINTS = 35


def table_findings(table: pd.DataFrame, n_jobs: int) -> list[str]:
    small = table["small"] == 1
    bias = table["mean_score"] - table[QUANTILES].mean(axis=1)
    quartile = lunch_quartiles(table)
    schools = table.groupby(quartile, observed=True)["school"].nunique()
    spans = pd.Series(quartile).groupby(table["school"]).nunique()
    # The propensity does not depend on the booster, so one round of it is enough.
    saturated = WassersteinCausalForest.paper(random_state=0, n_rounds=1, n_jobs=n_jobs)
    e = saturated.fit(with_school_indicators(paper_units(table), table)).propensity_
    return [
        "The paper's quantile rule is biased downward, and more so in small classes. The mean of "
        f"a class's quantiles lies {bias[small].mean():.3f} below its exact mean in small classes "
        f"and {bias[~small].mean():.3f} below in controls. The paper's placebo cannot show this, "
        "because permuting the treatment also balances class size.",
        f"Each free-lunch quartile rests on {schools.min()} to {schools.max()} schools.",
        f"The school lunch share takes {table['school_lunch'].round(10).nunique()} values, yet "
        "every classroom gets a rank of its own, with ties in row order. That covariate therefore "
        f"also encodes grade and teacher id, and {(spans > 1).sum()} schools "
        f"({', '.join(map(str, spans.index[spans > 1]))}) are split between two quartiles.",
        "Adding school indicators to the paper's propensity model does not recover the schools' "
        f"assignment rates: its cross-fitted values average {e[small].mean():.3f} in small classes "
        f"and {e[~small].mean():.3f} in controls.",
        f"{(table['n_imputed'] > 0).sum()} classrooms have a covariate filled with the grade's "
        "median, whatever their school; the sample flow counts each kind. Urbanicity, an unordered "
        "code, enters the paper's models as a number.",
    ]


def record_findings(records: Records, classrooms: Classrooms, scores: pd.DataFrame) -> list[str]:
    small = classrooms.table["small"].to_numpy() == 1
    noise = split_half_noise(scores)
    distance = GRID.distance(classrooms.table[QUANTILES].to_numpy(), classrooms.benchmark)
    inflation = [noise[arm].mean() / (2 * distance[arm].mean()) for arm in (small, ~small)]
    types = records.pupils.pivot_table("class_type", index="pupil", columns="grade")
    was_small, is_small = (types[["K", "1"]].dropna() == 1).to_numpy().T
    lunch = records.schools[list(GRADES)]
    outlying = lunch.sub(lunch.median(axis=1), axis=0).abs().max(axis=1) > _OUTLYING_POINTS
    listed = "; ".join(
        f"school {school:.0f} has {', '.join(f'{value:.0f}' for value in row.dropna())}"
        for school, row in lunch[outlying].iterrows()
    )
    return [
        f"Sampling noise inflates the distance to the benchmark. Random halves of each class put "
        f"its squared error at {noise[small].mean():.3f} in small classes and "
        f"{noise[~small].mean():.3f} in controls, which to first order adds "
        f"{inflation[0] - inflation[1]:.3f} to the reference contrast.",
        "Treatment is the class attended, not the one first assigned. Between kindergarten and "
        f"grade 1, {(~was_small & is_small).sum()} pupils moved into a small class and "
        f"{(was_small & ~is_small).sum()} out of one. The re-analysis shares this limit.",
        f"In {outlying.sum()} schools one grade's lunch percentage lies more than "
        f"{_OUTLYING_POINTS} points from the school's median and is averaged in as it stands "
        f"({listed}).",
    ]
