"""Smaller things that a referee should know about the village table and its fits."""

import numpy as np
import pandas as pd

from applications.studies.replication.contrasts import functional_values
from applications.studies.replication.fits import Fits
from applications.studies.wording import interval_text
from kenya.audit.choices import RAW, RAW_WITHOUT, extreme_row
from kenya.audit.reanalysis import DesignFit
from kenya.data.build import Villages
from kenya.data.records import WEIGHT
from kenya.data.villages import GRID, resampled, village_quantiles
from kenya.replication import permutations
from wcf_core import Units

_RESAMPLES = 200


def fit_findings(fits: Fits) -> list[str]:
    shillings, thousands = (fits.average(name).loc["mean"] for name in ("primary", "thousands"))
    risks = fits.models["primary", 0].learner_.held_out_risks_
    return [
        f"The published forest learns almost nothing here. Its own mean contrast is "
        f"{shillings['plug_in']:,.1f} shillings against a calibrated {shillings['estimate']:,.1f}, "
        f"and its held-out risk moves by {np.ptp(risks):.3f} in {risks.mean():,.0f} across the "
        "three penalties. Its steps have a fixed length in the outcome's unit: fitted in thousands "
        f"of shillings, its contrast is {1000 * thousands['plug_in']:,.1f}. So the paper's figures "
        "are in effect propensity-weighted differences of means."
    ]


def table_findings(
    study: Villages, units: Units, fit: DesignFit, choices: pd.DataFrame
) -> list[str]:
    table, control = study.table, units.A == 0
    rows = choices.set_index(["specification", "functional"])["estimate"]
    moves = "; ".join(
        f"{label} from {rows[RAW, name]:+,.0f} to {rows[RAW_WITHOUT, name]:+,.0f}"
        for name, label in (
            ("mean", "the mean"),
            ("sd", "the standard deviation"),
            ("p90", "the ninetieth percentile"),
            ("reference_control", "the control distance"),
            ("reference_capped", "the capped distance"),
            ("reference_KIHBS", "the KIHBS distance"),
            ("p10", "the tenth percentile"),
        )
    )
    top, highest = extreme_row(units), np.argsort(units.Q[:, -1])[-3:]
    by_level = permutations.quantile_tests(units)
    nominal = by_level[by_level["p_value"] < 0.05]
    distance = GRID.distance(units.Q[control], study.control)
    lower_tail = fit.by_saturation.loc["p10"].set_index("stratum")
    eligible = np.average(table["share_elig"], weights=table["census_hh"])
    return [
        f"Spending is not winsorised, and village {units.ids[top]} "
        f"({'a control' if control[top] else 'treated'}) has a top quantile of "
        f"{units.Q[top, -1]:,.0f}. Leaving it out moves the raw contrasts: {moves}. "
        f"Of the 3 highest villages, {control[highest].sum()} are controls.",
        f"Under the paper's shuffle, {len(nominal)} of the {len(by_level)} quantile levels have "
        f"p < 0.05 ({', '.join(f'{level:.2f}' for level in nominal['quantile']) or 'none'}). "
        f"Adjusted for all levels, the smallest p is {by_level['p_adjusted'].min():.2f}. The "
        f"re-analysis's simultaneous band lies above zero at "
        f"{(fit.quantiles['band_low'] > 0).sum()} levels.",
        "In the re-analysis the tenth percentile moves by "
        f"{interval_text(lower_tail.loc['low'])} under low saturation and by "
        f"{interval_text(lower_tail.loc['high'])} under high. This is one of many comparisons, "
        "and we chose it after seeing them.",
        "A dozen households give noisy quantiles that are drawn inward. The control villages' top "
        f"quantile averages {units.Q[control, -1].mean():,.0f} against {study.control[-1]:,.0f} "
        f"pooled, and their own distance from the control benchmark averages "
        f"{distance.mean():,.0f}. In {(table['q03'] == table['q01']).sum()} villages the tenth "
        "percentile is the lowest quantile.",
        "Weights count households and villages count equally, while KIHBS counts people and covers "
        f"towns and all consumption. {eligible:.0%} of census households were eligible for a "
        "transfer, so a village's distribution is mostly that of households that received none.",
        "The control benchmark is built from the analysis sample itself. The covariate named "
        "'per capita' divides enterprises by households. Baseline means are unweighted, so they "
        "over-represent the eligible, who were sampled more heavily.",
    ]


def household_findings(households: pd.DataFrame, units: Units) -> list[str]:
    rng, treated = np.random.default_rng(0), units.A == 1
    contrasts = []
    for _ in range(_RESAMPLES):
        values = functional_values(village_quantiles(resampled(households, rng)).to_numpy())
        contrasts.append(values[treated].mean() - values[~treated].mean())
    spread = pd.DataFrame(contrasts).std()
    control, transfer = (
        np.average(arm["outcome"], weights=arm[WEIGHT]) for _, arm in households.groupby("treat")
    )
    return [
        f"Resampling each village's households {_RESAMPLES} times moves the raw mean contrast with "
        f"a standard deviation of {spread['mean']:,.0f}, and the tenth percentile's with one of "
        f"{spread['p10']:,.0f}.",
        "With households as the units, the weighted difference in mean spending is "
        f"{transfer - control:+,.0f}.",
    ]
