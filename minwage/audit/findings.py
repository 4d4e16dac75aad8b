"""Smaller things that a referee should know about the state-year table and its fits."""

import numpy as np
import pandas as pd

from applications.studies.replication.fits import Fits
from minwage.audit.choices import CLUSTERED, TRIMMED
from minwage.audit.compression import MEASURES, TAIL_GAP
from minwage.audit.timing import policy_rows, redated
from minwage.data.build import Inputs, StateYears
from minwage.data.events import REAL_RISE
from minwage.data.panel import GRID, QUANTILES
from minwage.replication.analysis import unit_ids

_TOP_CODED_WAGE = 2884.61 / 40  # the weekly cap from 1998, over a 40-hour week
_MONTHS = 12


def fit_findings(fits: Fits) -> list[str]:
    plain, clustered = fits.average("primary"), fits.average(CLUSTERED)
    trimmed = [
        f"{fits.seed(TRIMMED, seed).at['mean', 'estimate']:.3f} on {len(sample.units)} units"
        for (name, seed), sample in fits.samples.items()
        if name == TRIMMED
    ]
    ratio = clustered["std_error"] / plain["std_error"]
    return [
        f"The forest's own mean contrast is {plain.at['mean', 'plug_in']:.3f}, against a "
        f"calibrated {plain.at['mean', 'estimate']:.3f}. The rest is the weighting correction, "
        "which the paper's appendix does not report.",
        f"The trimmed mean contrast averages three different samples: {', '.join(trimmed)}. The "
        "paper gives the size of the first only. Before trimming, that seed's contrast is "
        f"{fits.seed('primary', 0).at['mean', 'estimate']:.3f}.",
        f"Clustering by state multiplies the standard errors by {ratio.min():.2f} to "
        f"{ratio.max():.2f}; for the tenth percentile, by {ratio['p10']:.2f}.",
    ]


def table_findings(study: StateYears) -> list[str]:
    table, references = study.table, study.references
    treated = table[table["A1"] == 1]
    busiest = treated["year"].value_counts().head(4)
    on_floor = treated[treated["min_mw"] == treated["min_fed_mw"]]
    near = (table["rmw"] - table["rmw_lag"]).between(REAL_RISE - 0.01, REAL_RISE)
    redundant = ((table["A2"] == 1) & ~table["fed_only"] & (table["A1"] == 0)).sum()
    later = treated[treated["year"] > table["year"].min()]
    change = later[QUANTILES].to_numpy() - policy_rows(later, table, -1)[QUANTILES].to_numpy()
    return [
        f"{busiest.sum()} of the {len(treated)} events fall in "
        f"{', '.join(map(str, sorted(busiest.index)))}, yet the year is not a covariate.",
        "The paper's 'own nominal rate' is the effective rate, federal floor included. That "
        f"condition excludes {redundant} state-years that the other two let through. "
        f"{len(on_floor)} treated units end exactly on the federal floor "
        f"({', '.join(unit_ids(on_floor))}), and {near.sum()} controls miss the $0.25 threshold by "
        "less than a cent. City rates are ignored.",
        "The Nordic benchmark is household income after tax, not hourly pay. Its distance from US "
        f"2016 is {GRID.distance(references['Nordic'], references['US_2016']):.2f}. Its lowest "
        f"point is ${references['Nordic'][0]:.2f}, and the lowest real minimum wage in the window "
        f"${table['rmw'].min():.2f}. US 2016 is built from the analysis sample itself.",
        "The archive's first-difference variant cannot show compression, because it projects each "
        "year's change onto rising vectors. The tenth percentile gained more than the ninetieth in "
        f"{(MEASURES[TAIL_GAP](change) < 0).sum()} of {len(later)} treated years after 2000, "
        "which that projection erases.",
        f"The paper cites the survey for 1979 to 2024; its results use {table['year'].min() - 1} "
        f"to {table['year'].max()}.",
    ]


def survey_findings(national: pd.DataFrame, cpi: pd.Series | None) -> list[str]:
    millions = national["w_sum"].reindex([1994, 1996, 2016]) / _MONTHS / 1e6
    found = [
        "Records with imputed pay are dropped and the rest are not reweighted, which the paper "
        f"does not say. They represent {millions[1994]:.0f} million earners in 1994, a year "
        f"without flags, {millions[1996]:.0f} million in 1996 and {millions[2016]:.0f} million in "
        "2016. So the covariate for the earner population partly measures survey response."
    ]
    if cpi is not None:
        nominal = (national[QUANTILES[-1]] * cpi / 100).dropna()
        capped = nominal.index[np.isclose(nominal, _TOP_CODED_WAGE, rtol=1e-3)]
        found.append(
            "Top-coded earnings are not corrected. The national 98th percentile is just the weekly "
            f"cap over 40 hours in {len(capped)} years ({', '.join(map(str, capped)) or 'none'})."
        )
    return found


def dating_evidence(table: pd.DataFrame, inputs: Inputs) -> tuple[int, str]:
    """How many events were wholly in force a year early, and a description of the dating."""
    now, before = (policy_rows(table, inputs.policy, offset) for offset in (0, -1))
    treated = table["A1"] == 1
    whole = int((treated & (before["max_mw"] >= now["min_mw"])).sum())
    in_part = (treated & (before["max_mw"] > before["min_mw"])).sum()
    hidden = ~treated & (now["max_mw"] > now["min_mw"])
    mean, highest = (redated(table, inputs, dating) == 1 for dating in ("mean", "max"))
    return whole, (
        f"In {whole} of {treated.sum()} events the whole rise was in force by the end of the year "
        f"before, and in {in_part} at least part. {hidden.sum()} control years contain a rise, "
        f"{(hidden & (now['max_mw'] > now['max_fed_mw'])).sum()} of them to above the federal "
        f"rate. Dating by the annual mean gives {mean.sum()} events ({(mean & treated).sum()} "
        f"shared), and by the maximum {highest.sum()} ({(highest & treated).sum()} shared)."
    )
