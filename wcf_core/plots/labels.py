"""How functionals and strata read in a figure or a table. This imports no matplotlib."""

FUNCTIONAL_LABELS = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "skewness": "Skewness",
    "upper_mean": "Upper-half mean",
    "p10": "10th percentile",
    "p90": "90th percentile",
    "reference": "Reference distance",
}


def functional_label(name: str) -> str:
    """How a value of the `functional` column reads in a table or figure."""
    if name.startswith("reference_"):
        return f"Distance to {name.removeprefix('reference_').replace('_', ' ')}"
    return FUNCTIONAL_LABELS.get(name, name)


def stratum_label(stratum: object) -> str:
    return "All units" if stratum == "all" else str(stratum)
