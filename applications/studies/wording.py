"""An audit's findings in words, for its own page and for the index."""

import pandas as pd

from applications.reporting.phrases import listed
from applications.studies.verdicts import VERDICTS

_MAIN = {"mean": "the mean", "p10": "the 10th percentile"}


def interval_text(effect: pd.Series) -> str:
    """Such as "+0.161 (95% CI +0.107 to +0.215)"."""
    ends = effect[["estimate", "ci_low", "ci_high"]]
    spec = "+z,.0f" if ends.abs().max() >= 100 else "+z.3f"
    return "{} (95% CI {} to {})".format(*(format(value, spec) for value in ends))


def main_change(reanalysis: pd.DataFrame) -> str:
    """From the rows of audit_reanalysis.csv."""
    changes = []
    for _, row in reanalysis[reanalysis["functional"].isin(_MAIN)].iterrows():
        published = row["published_estimate"]
        shown = format(published, "+,.0f" if abs(published) >= 100 else "+.3f")
        changes.append(
            f"The published effect on {_MAIN[row['functional']]} is {shown}, and our re-analysis "
            f"gives {interval_text(row)}."
        )
    return " ".join(changes)


def verdict_list(claims: pd.DataFrame) -> list[str]:
    """The claims in a line each, the refuted first."""
    return [
        f"{verdict.capitalize()}: {claim}"
        for verdict in VERDICTS
        for claim in claims.loc[claims["verdict"] == verdict, "claim"]
    ]


def tally(verdicts: pd.Series) -> str:
    """Such as "Of 9 claims, 2 are contradicted and 7 hold."."""
    wording = {"holds": "hold", "holds in part": "hold in part"}
    counts = verdicts.value_counts()
    parts = [
        f"1 {verdict if verdict in wording else f'is {verdict}'}"
        if counts[verdict] == 1
        else f"{counts[verdict]} {wording.get(verdict, f'are {verdict}')}"
        for verdict in VERDICTS
        if verdict in counts
    ]
    return f"Of the {len(verdicts)} claims that we examined, {listed(parts)}."
