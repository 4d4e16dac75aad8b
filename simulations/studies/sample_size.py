"""All fourteen designs at four sample sizes."""

import numpy as np
import pandas as pd

from applications.reporting.report import Block
from simulations.designs import FAMILIES
from simulations.methods import PUBLISHED_METHODS, method_cell
from simulations.reporting.figures import Panel, panel_chart
from simulations.reporting.labels import label
from simulations.reporting.published import with_published
from simulations.reporting.summaries import (
    KEYS,
    as_published,
    in_family,
    jackknife,
    leave_one_out,
    paired,
    pick,
    summarise,
    summary,
)
from simulations.reporting.tables import entry_table
from simulations.runner.cells import Cell
from simulations.runner.study import Findings, Study
from simulations.studies.main import ALL_DESIGNS

_SIZES = (125, 250, 500, 1000)
_NOTE = (
    "The published conditional effects take their strata from x1 in every design; the corrected "
    "ones take them from the design's moderator."
)


def _cells(replication: int) -> list[Cell]:
    return [
        method_cell(method, design, n, replication)
        for design in ALL_DESIGNS
        for n in _SIZES
        for method in PUBLISHED_METHODS
    ]


def _errors(results: pd.DataFrame, strata: str) -> pd.DataFrame:
    """`strata` is the suffix of the conditional errors: "_x1", or empty for the moderator's."""
    conditional = {name: name + strata for name in ("tcate", "ref_tcate")}
    effects = as_published(
        in_family(results, "LS", "S"), "tuned", "tate", "ref_tate", **conditional
    )
    results = results.assign(mass=results.reindex(columns=["mass_0", "mass_1"]).mean(axis=1))
    laws = pick(results, "plug-in", "law", "mass", mass_tcate="mass_tcate" + strata)
    return pd.concat([laws, effects])


def _family_average(errors: pd.DataFrame) -> pd.DataFrame:
    """The mean of the designs' entries. A seed is left out of all of them at once."""
    rows = []
    for key, group in errors.groupby(KEYS[1:], sort=False):
        wide = group.pivot(index="replication", columns="design", values="error").dropna()
        by_design, squared = wide.to_numpy().T, group["squared"].iloc[0]
        value = np.mean([summary(values, squared) for values in by_design])
        left_out = np.mean([leave_one_out(values, squared) for values in by_design], axis=0)
        rows.append((*key, value, jackknife(left_out), len(wide)))
    return pd.DataFrame(rows, columns=[*KEYS[1:], "value", "se", "replications"])


def _report(results: pd.DataFrame) -> Findings:
    results = paired(results)
    errors = _errors(results, "_x1")
    replicated, corrected = summarise(errors), summarise(_errors(results, ""))
    blocks: list[Block] = []
    laws: list[Panel] = []
    effects: list[Panel] = []
    tables = []
    for family in FAMILIES:
        name, title = f"sample_size_{family.lower()}", f"The {family} designs by sample size"
        table = with_published(name, in_family(replicated, family), in_family(corrected, family))
        blocks += entry_table(name, title, table, ["design", "n", "method"], note=_NOTE)
        tables.append(table)
        average = _family_average(in_family(errors, family))
        effect = "mass_tcate" if family == "Z" else "ref_tcate"
        for panels, metric in ((laws, "law"), (effects, effect)):
            title = f"{family}: {label('metric', metric)}"
            panels.append(Panel(title, average[average["metric"] == metric], "n"))
    caption = "Errors by sample size, averaged over the designs of each family that were run."
    return Findings(
        [*panel_chart("sample_size", caption, laws + effects, 3, 2.2), *blocks], pd.concat(tables)
    )


SAMPLE_SIZE = Study("sample-size", "Sample size", 10, _cells, _report)
