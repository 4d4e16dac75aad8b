"""How settings and metrics read in tables and figures, and in which order they come."""

from typing import Any

import pandas as pd

from simulations.designs import DESIGNS
from simulations.methods import METHOD_LABELS

METRIC_LABELS = {
    "law": "Law",
    "mean_quantile": "Mean quantile",
    "tate": "TATE",
    "tcate": "TCATE",
    "tate_mean": "TATE, mean",
    "tcate_mean": "TCATE, mean",
    "ref_tate": "Ref. TATE",
    "ref_tcate": "Ref. TCATE",
    "ref_tcate_plugin": "Ref. TCATE, plug-in",
    "ref_tcate_gap": "Gap in ref. TCATE",
    "ref_tate_if_se": "SE of ref. TATE",
    "mass": "Mass",
    "mass_tcate": "Mass TCATE",
}
_VALUES: dict[str, dict[str, str]] = {
    "design": {name: name for name in DESIGNS},
    "method": METHOD_LABELS,
    "against": METHOD_LABELS,
    "metric": METRIC_LABELS | {f"{name}_pct_change": text for name, text in METRIC_LABELS.items()},
    "propensity": {
        "logistic": "Logistic",
        "random_forest": "Random forest",
        "gradient_boosting": "Gradient boosting",
        "oracle": "Oracle",
    },
    "source": {name: name for name in ("published", "replicated", "corrected")},
}


def label(column: str, value: Any) -> str:
    return _VALUES.get(column, {}).get(value, str(value))


def ordered(frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Rows sorted by these columns: names as listed above, anything else by value."""

    def rank(column: pd.Series) -> pd.Series:
        known = _VALUES.get(str(column.name))
        return column if known is None else column.map({name: i for i, name in enumerate(known)})

    return frame.sort_values(columns, key=rank, kind="stable")


def levels(frame: pd.DataFrame, column: str) -> list[Any]:
    return list(ordered(frame, [column])[column].unique())


def replication_count(entries: pd.DataFrame) -> str:
    """Such as "50 replications" or "10 to 50 replications", for our own entries."""
    ours = entries[entries["source"] != "published"] if "source" in entries else entries
    low, high = ours["replications"].min(), ours["replications"].max()
    count = f"{low}" if low == high else f"{low} to {high}"
    return f"{count} replication{'' if high == 1 else 's'}"
