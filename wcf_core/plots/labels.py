"""How functionals and strata read in a figure or a table. This imports no matplotlib."""

import re

import pandas as pd

FUNCTIONAL_LABELS = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "skewness": "Skewness",
    "upper_mean": "Upper-half mean",
    "p10": "10th percentile",
    "p90": "90th percentile",
    "reference": "Reference distance",
    "rate": "Rate",
    "all quantiles": "All quantiles",
    "gini": "Gini coefficient",
    "theil": "Theil index",
    "mean_log": "Mean log",
}
_SELF_EXPLAINING = ("stratum", "term")
_NUMBER = r"([-+.\deE]+)"
_PATTERNS = {
    r"top([.\d]+)": "Top {}% share",
    r"bottom([.\d]+)": "Bottom {}% share",
    r"(p[.\d]+/p[.\d]+)": "{} ratio",
    f"below:{_NUMBER}": "Share below {}",
    f"gap:{_NUMBER}": "Poverty gap at {}",
    f"share:{_NUMBER}": "Share equal to {}",
}
PERCENTILE = re.compile(r"p(\d+(?:\.\d+)?)")


def functional_label(name: str) -> str:
    """How a value of the `functional` column reads in a table or figure."""
    if name.startswith("reference_"):
        return f"Distance to {name.removeprefix('reference_').replace('_', ' ')}"
    if match := PERCENTILE.fullmatch(name):
        return f"{_ordinal(match[1])} percentile"
    for pattern, label in _PATTERNS.items():
        if match := re.fullmatch(pattern, name):
            return label.format(match[1])
    return FUNCTIONAL_LABELS.get(name, name)


def in_a_sentence(name: str) -> str:
    """The label, with a capital only where it is someone's name."""
    label = functional_label(name)
    return label if name in ("gini", "theil") or label == name else label[0].lower() + label[1:]


def _ordinal(number: str) -> str:
    regular = "." in number or number[-2:-1] == "1"
    return number + ("th" if regular else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th"))


def stratum_label(stratum: object) -> str:
    return "All units" if stratum == "all" else str(stratum)


def group_labels(labels: pd.DataFrame) -> pd.Series:
    """For whom each row is: its stratum or term, or such as 'Cohort 2004, period 2006'."""
    if labels.shape[1] > 1 and "stratum" in labels and (labels["stratum"] == "all").all():
        labels = labels.drop(columns="stratum")
    parts = [
        values.map(stratum_label)
        if name in _SELF_EXPLAINING
        else f"{name} ".replace("_", " ") + values.astype(str)
        for name, values in labels.astype(object).map(time_label).items()
    ]
    joined = pd.concat(parts, axis=1).agg(", ".join, axis=1)
    return joined if labels.columns[0] in _SELF_EXPLAINING else joined.map(_capitalised)


def time_label(value: object) -> object:
    """A date without the midnight that pandas prints after it."""
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else value


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
