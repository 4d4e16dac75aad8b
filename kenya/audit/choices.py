"""What each choice in the paper's Kenya analysis does to its estimates."""

from dataclasses import replace

import pandas as pd

from applications.reporting.tables import Table
from applications.studies.audit.choices import choice_rows
from applications.studies.audit.result import Choices
from applications.studies.audit.seeds import models_of, over_seeds, plug_in, refitted
from applications.studies.replication.contrasts import functional_values, raw_contrasts
from applications.studies.replication.fits import Fits, Specification, fit_paper
from kenya.audit.reanalysis import AT_SURVEY_PRICES, DesignFit, multiplicity_table
from kenya.data.build import Villages
from kenya.data.design import assignment_probability
from kenya.replication import permutations
from kenya.replication.analysis import saturation_variants
from wcf_core import Units
from wcf_core.arrays import Floats

RAW, FREE_TEST = "Raw", "Free shuffle"
RAW_WITHOUT = "Raw, without the village"
OWN_PRICES_TEST, OWN_PRICES_FREE = "Survey prices, design's shuffle", "Survey prices, free shuffle"
# The survey's prices relative to those of 2017, about the time of the endline. From the World
# Bank's table at github.com/PIP-Technical-Team/aux_cpi (commit a7b2b0a).
_CPI_ON_2017_BASE = 0.9079
_THOUSAND = 1000.0
_KIHBS = "reference_KIHBS"
_PLOTTED = {
    "mean": "Mean",
    "p10": "10th percentile",
    _KIHBS: "Distance to KIHBS",
}

Row = tuple[str, str, pd.DataFrame]


def extreme_row(units: Units) -> int:
    """The village with the highest top quantile."""
    return int(units.Q[:, -1].argmax())


def fit_choices(study: Villages, main: Specification, table: pd.DataFrame, n_jobs: int) -> Fits:
    units, references = main.units, study.references
    others = units.subset([row for row in range(len(units)) if row != extreme_row(units)])
    in_thousands = {name: vector / _THOUSAND for name, vector in references.items()}
    specifications = [
        replace(main, by=None),
        Specification("without_extreme", others, references),
        Specification("thousands", units.replace(Q=units.Q / _THOUSAND), in_thousands),
        *saturation_variants(table, main),
    ]
    if "sat_cluster" in table:
        clustered = units.replace(cluster=table["sat_cluster"].to_numpy())
        specifications.append(Specification("clustered", clustered, references))
    return fit_paper(specifications, n_jobs, keep=["primary"])


def choices(
    study: Villages, main: Specification, fits: Fits, fit: DesignFit, n_jobs: int
) -> Choices:
    units, references, published = main.units, study.references, fits.average("primary")
    values = functional_values(units.Q, references)
    others = fits.samples["without_extreme", 0].units
    known = refitted(units, n_jobs, assignment_probability(study.table))
    thousands = _in_shillings(fits.average("thousands"))
    adjusted = fit.tests.assign(p_value=fit.tests["p_adjusted"])
    clustered = [fits.average("clustered")] if ("clustered", 0) in fits.samples else []
    rows: list[Row] = [
        ("As published", "Calibrated", published),
        ("As published", RAW, raw_contrasts(values, units.A)),
        (
            "As published",
            FREE_TEST,
            permutations.overall(permutations.paper_tests(main, references)),
        ),
        *_conversions(study, units, fits, fit),
        ("Extreme village", "Calibrated, without the village", fits.average("without_extreme")),
        (
            "Extreme village",
            RAW_WITHOUT,
            raw_contrasts(functional_values(others.Q, references), others.A),
        ),
        ("Design", "Known probabilities", over_seeds(known, reference=references)),
        *(("Design", "Calibrated, clustered", each) for each in clustered),
        ("Design", f"Shuffle {fit.within}", fit.tests),
        ("Design", "The same, adjusted for nine tests", adjusted),
        ("Outcome's unit", "Plug-in, fitted in shillings", plug_in(published)),
        ("Outcome's unit", "Plug-in, fitted in thousands", plug_in(thousands)),
        ("Outcome's unit", "Calibrated, fitted in thousands", thousands),
        ("Re-analysis", "Default, real design", fit.effects.drop(index=AT_SURVEY_PRICES)),
        (
            "Re-analysis",
            "Default, KIHBS at survey prices",
            fit.effects.loc[[AT_SURVEY_PRICES]].set_axis([_KIHBS]),
        ),
    ]
    survey = study.survey
    note = (
        "Calibrated rows use the published procedure and average its three seeds; all rows are in "
        f"shillings. The paper converts KIHBS at {study.rate:.2f} shillings a dollar, the survey's "
        f"own prices give {survey.own_rate:.3f} and 2017 prices "
        f"{survey.own_rate / _CPI_ON_2017_BASE:.3f}. The design's shuffle is {fit.within}, and its "
        f"estimate is the size-weighted difference inside them. The extreme village is "
        f"{units.ids[extreme_row(units)]}; the benchmarks keep its households."
    )
    frame = pd.concat([choice_rows(*row) for row in rows], ignore_index=True)
    return Choices(frame, _PLOTTED, note, [multiplicity_table(fit), _saturation(fits)])


def _conversions(study: Villages, units: Units, fits: Fits, fit: DesignFit) -> list[Row]:
    own = study.survey.benchmark(study.survey.own_rate)

    def designed(benchmark: Floats) -> pd.DataFrame:
        test = permutations.difference_test(
            units, reference={"KIHBS": benchmark}, blocks=fit.blocks
        )
        return test[test["functional"] == _KIHBS]

    calibrated = over_seeds(models_of(fits, "primary"), reference={"KIHBS": own}).loc[[_KIHBS]]
    found = {
        "Survey prices, calibrated": calibrated,
        OWN_PRICES_FREE: permutations.national_test(units, own),
        OWN_PRICES_TEST: designed(own),
        "2017 prices, design's shuffle": designed(own / _CPI_ON_2017_BASE),
    }
    return [("KIHBS conversion", name, rows) for name, rows in found.items()]


def _saturation(fits: Fits) -> Table:
    low, high = (fits.average(f"{level}_saturation") for level in ("low", "high"))
    columns = {"low": low["estimate"], "low_se": low["std_error"]}
    columns |= {"high": high["estimate"], "high_se": high["std_error"]}
    return Table(
        "The published procedure, fitted to each saturation level alone",
        pd.DataFrame(columns).reset_index(),
        name="audit_saturation",
        note="Means over three seeds. Standard errors treat villages as independent.",
        headers={"low_se": "SE", "high_se": "SE"},
    )


def _in_shillings(average: pd.DataFrame) -> pd.DataFrame:
    scaled = average.copy()
    scaled.loc[scaled.index != "skewness", scaled.columns != "n"] *= _THOUSAND
    return scaled
