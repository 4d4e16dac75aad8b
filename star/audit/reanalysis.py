"""The default estimator under the experiment's real design."""

from dataclasses import dataclass

import pandas as pd

from applications.reporting.report import Block
from applications.reporting.tables import Table
from applications.studies.audit.page import quantiles_table
from star.audit.class_size import TAIL_GAP, tail_gap
from star.data.benchmarks import control_benchmark
from star.data.build import QUANTILES, Classrooms
from star.replication.analysis import lunch_quartiles
from wcf_core import Units, WassersteinCausalForest
from wcf_core.arrays import Floats

# The class shares are left out: they were measured after pupils had moved between classes.
_FIXED_BEFORE_ASSIGNMENT = [
    "grade",
    "school_lunch",
    "urbanicity",
    "teacher_female",
    "teacher_nonwhite",
    "teacher_graduate",
    "teacher_years",
]
_DRAWS = 100


@dataclass(frozen=True, eq=False)
class DesignFit:
    """`effects` is indexed by stratum and functional; `quantiles` has a simultaneous band."""

    description: str
    effects: pd.DataFrame
    quantiles: pd.DataFrame
    poorest_less_rest: pd.Series
    equal_quartiles_p: float
    ranked_by_poverty: pd.Series  # the Qini statistic


def assignment_shares(table: pd.DataFrame) -> Floats:
    """The share of small classes in each classroom's school and grade."""
    return table.groupby(["school", "grade"])["small"].transform("mean").to_numpy()


def design_units(table: pd.DataFrame) -> Units:
    X = table[_FIXED_BEFORE_ASSIGNMENT].astype({"grade": "category", "urbanicity": "category"})
    return Units(X, table["small"], table[QUANTILES], cluster=table["school"])


def size_matched(classrooms: Classrooms) -> Units:
    """Hazen quantiles of equally many pupils from every class, drawn again and again."""
    drawn = Units.from_long(
        classrooms.scores,
        unit="row",
        outcome="score",
        treatment="small",
        covariates=["grade"],
        match_sizes=True,
        n_draws=_DRAWS,
        random_state=0,
    )
    return design_units(classrooms.table).replace(Q=drawn.Q, draws=drawn.draws)


def fit_on_table(classrooms: Classrooms, n_jobs: int) -> DesignFit:
    quantiles = "The quantiles are the paper's, so its rule and class size still affect them."
    table = classrooms.table
    return _fit(design_units(table), table, classrooms.benchmark, quantiles, n_jobs)


def fit_on_records(classrooms: Classrooms, n_jobs: int) -> DesignFit:
    table = classrooms.table
    quantiles = (
        f"Quantiles follow the Hazen rule, on {table['n_tested'].min()} pupils drawn {_DRAWS} "
        "times from every class, so that class size cannot create an effect. So few pupils draw "
        "the tails in, in both arms alike, which shrinks effects on spread somewhat."
    )
    benchmark = control_benchmark(classrooms.scores, "hazen")
    return _fit(size_matched(classrooms), table, benchmark, quantiles, n_jobs)


def _fit(
    units: Units, table: pd.DataFrame, benchmark: Floats, quantiles: str, n_jobs: int
) -> DesignFit:
    model = WassersteinCausalForest(random_state=0, n_jobs=n_jobs)
    model.fit(units, propensity=assignment_shares(table))
    quartile = lunch_quartiles(table)
    effects = model.effects(benchmark, quartile, functionals={TAIL_GAP: tail_gap}, vectorized=True)
    poorest = model.effects(by=pd.Series(quartile == "Q4").map({True: "Q4", False: "rest"}))
    tests = effects.select(functional="mean").test().tidy().set_index("hypothesis")
    return DesignFit(
        "The re-analysis uses this package's default estimator and the design of the experiment. "
        "A classroom's probability of being small is the share of small classes in its school and "
        "grade. Folds and standard errors keep schools whole. The covariates are the grade and "
        "the school's and teacher's traits; the class shares are left out, since they were "
        f"measured after pupils had moved. The benchmark is held fixed. {quantiles}",
        effects.tidy()
        .set_index(["stratum", "functional"])
        .sort_index(level=0, sort_remaining=False),
        model.quantile_effects().tidy(),
        poorest.select(functional="mean").contrast("Q4", "rest").tidy().iloc[0],
        tests.at["equal strata", "p_value"],
        model.heterogeneity(priority="school_lunch").select(statistic="qini").tidy().iloc[0],
    )


def details(fit: DesignFit) -> list[Block]:
    strata = fit.effects.reset_index().query(
        "stratum != 'all' and functional in ['mean', 'reference']"
    )
    columns = ["estimate", "std_error", "ci_low", "ci_high", "p_value"]
    return [
        Table(
            "Re-analysis by free-lunch quartile",
            strata.sort_values("functional", kind="stable")[["functional", "stratum", *columns]],
            name="audit_strata",
            digits=3,
        ),
        quantiles_table(fit.quantiles),
    ]
