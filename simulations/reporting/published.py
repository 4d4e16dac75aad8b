"""The published numbers, and how ours compare with them.

published.csv lists every entry of the simulation tables in Souto, "Wasserstein Causal Forests
for Distribution-Valued Outcomes", as rounded there, and the alignment gap from its text.
"""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from simulations.reporting.summaries import KEYS, summarise, with_keys

MAIN_TABLES = ("full_results_ls", "full_results_s", "full_results_z")
BRACKET_NOTE = (
    "The published and replicated brackets put root errors into a jackknife meant for squared "
    "ones; the corrected brackets are the standard errors."
)
TOO_FEW, TOO_NOISY = "too few replications", "too noisy to judge"
_METHODS = {"WCF": "paper", "Two-part WCF": "paper", "Causal-DRF": "causal-drf", "DRF": "drf"}
_STANDARD_ERRORS = 3
_RELATIVE_GAP = 0.05


@cache
def published() -> pd.DataFrame:
    """The published entries. Callers must not change the frame."""
    with (files("simulations.reporting") / "published.csv").open(encoding="utf-8") as file:
        entries = with_keys(pd.read_csv(file))
    return entries.assign(
        method=entries["method"].map(_METHODS),
        replications=np.where(entries["table"].str.startswith("sample_size"), 10, 50),
    )


def with_published(
    table: str, replicated: pd.DataFrame, corrected: pd.DataFrame | None = None
) -> pd.DataFrame:
    """One table's entries from each `source`. A correction stays only if it changes something."""
    counterparts = published()[published()["table"] == table]
    sources = {"replicated": replicated, "published": counterparts.merge(replicated[KEYS], on=KEYS)}
    if corrected is not None and len(corrected):
        before = corrected[KEYS].merge(replicated, on=KEYS, how="left")[["value", "se"]]
        after = corrected[["value", "se"]].to_numpy(float)
        same = np.isclose(after, before.to_numpy(float), rtol=1e-6, equal_nan=True).all(axis=1)
        sources["corrected"] = corrected[~same]
    frames = [frame.assign(table=table, source=source) for source, frame in sources.items()]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def sensitivity_entries(table: str, errors: pd.DataFrame) -> pd.DataFrame:
    """A sensitivity table with its mistaken brackets, and with the right ones."""
    return with_published(table, summarise(errors, unsquared_jackknife=True), summarise(errors))


def compare(entries: pd.DataFrame) -> pd.DataFrame:
    """A row for each published entry that was rebuilt.

    It agrees within three published standard errors or 5%. `agrees` is empty, and `unjudged` says
    why, where the comparison could not fail or is not of like with like.
    """

    def source(name: str) -> pd.DataFrame:
        rows = entries[entries["source"] == name].set_index(["table", *KEYS])
        return rows[["value", "se", "replications"]].set_axis(
            [name, f"{name}_se", f"{name}_replications"], axis=1
        )

    both = source("published").join(source("replicated")).join(source("corrected"))
    fewer = both["replicated_replications"] < both["published_replications"]
    size = both["published"].abs()
    both["tolerance"] = np.fmax(_STANDARD_ERRORS * both["published_se"], _RELATIVE_GAP * size)
    unjudged = np.select([fewer, both["tolerance"] >= size], [TOO_FEW, TOO_NOISY], "")
    close = (both["replicated"] - both["published"]).abs() <= both["tolerance"]
    both["agrees"] = close.astype("boolean").mask(unjudged != "")
    both["unjudged"] = unjudged
    both = both.drop(columns="corrected_replications")
    return both.rename(columns={"replicated_replications": "replications"}).reset_index()
