"""Monte Carlo summaries across replications.

An *errors* frame has a row for each setting, metric and replication: KEYS, `replication`,
`error`, and `squared`, which is true where the summary is a root mean square. An *entries* frame
has a row for each number of a table: KEYS, `value`, `se` and `replications`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from simulations.designs import FAMILIES
from simulations.methods import BASELINES
from wcf_core.arrays import Floats

KEYS = ["design", "n", "K", "M", "method", "propensity", "metric"]
EFFECT_METRICS = ("tate", "tcate", "ref_tate", "ref_tcate")
# A setting that does not apply is 0 or empty, because missing values do not group or join.
NOT_APPLICABLE = {"n": 0, "M": 0, "propensity": ""}
_NUMBERS = {"value": float, "se": float, "replications": int}


def with_keys(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with every setting present, and counts as whole numbers."""
    absent = {name: value for name, value in NOT_APPLICABLE.items() if name not in frame}
    filled = frame.assign(**absent).astype({"propensity": object}).fillna(NOT_APPLICABLE)
    return filled.astype({"n": int, "K": int, "M": int, "propensity": str})


def pick(results: pd.DataFrame, effects: str, *same: str, **renamed: str) -> pd.DataFrame:
    """Errors from the rows of one kind of effects: columns as they are, or as metric=column."""
    rows = with_keys(results[results["effects"] == effects])
    columns: Mapping[str, str] = {name: name for name in same} | renamed
    errors = pd.concat(
        rows[[*KEYS[:-1], "replication"]].assign(
            metric=metric, error=rows.get(column, np.nan), squared=metric != "law"
        )
        for metric, column in columns.items()
    )
    return errors.dropna(subset="error").reset_index(drop=True)


def as_published(results: pd.DataFrame, wcf: str, *same: str, **renamed: str) -> pd.DataFrame:
    """Effect errors as the paper pairs them: effects `wcf` for WCF, plug-in for the forests."""
    is_forest = results["method"].isin(BASELINES)
    forests = pick(results[is_forest], "plug-in", *same, **renamed)
    return pd.concat([pick(results[~is_forest], wcf, *same, **renamed), forests])


def paired(results: pd.DataFrame) -> pd.DataFrame:
    """Within each design and size, keep the replications that every stored setting has."""
    results = with_keys(results)
    block = [results["design"], results["n"]]
    setting = results.groupby(["K", "M", "method", "fit"]).ngroup()
    present = setting.groupby([*block, results["replication"]]).transform("nunique")
    return results[present == setting.groupby(block).transform("nunique")]


def summary(errors: Floats, squared: bool) -> float:
    return float(np.sqrt(errors.mean()) if squared else errors.mean())


def leave_one_out(errors: Floats, squared: bool) -> Floats:
    if errors.size < 2:
        return np.full(1, np.nan)
    means = np.maximum(errors.sum() - errors, 0) / (errors.size - 1)
    return np.sqrt(means) if squared else means


def jackknife(left_out: Floats) -> float:
    """The standard error of a statistic, from its values without each replication in turn."""
    return float(np.sqrt(left_out.size - 1) * left_out.std())


def summarise(errors: pd.DataFrame, unsquared_jackknife: bool = False) -> pd.DataFrame:
    """Entries with jackknife standard errors, which for a mean are the usual ones.

    The published sensitivity tables put root errors where squared ones belong, and
    `unsquared_jackknife` repeats that.
    """
    rows = []
    for key, group in errors.groupby(KEYS, sort=False):
        values, squared = group["error"].to_numpy(), group["squared"].iloc[0]
        spread = np.sqrt(values) if squared and unsquared_jackknife else values
        se = jackknife(leave_one_out(spread, squared))
        rows.append((*key, summary(values, squared), se, group["replication"].nunique()))
    entries = with_keys(pd.DataFrame(rows, columns=[*KEYS, *_NUMBERS]))
    return entries.astype(_NUMBERS)  # so that an empty frame joins others without harm


def differences(errors: pd.DataFrame, column: str, first: str) -> pd.DataFrame:
    """`first` less each other value of `column` on shared seeds, with 95% t intervals."""
    ignored = {column, "M"} if column == "method" else {column}  # only one method has particles
    keys = [key for key in KEYS if key not in ignored]
    rows = []
    for key, group in errors.groupby(keys, sort=False):
        wide = group.pivot(index="replication", columns=column, values="error")
        squared = group["squared"].iloc[0]
        for other in group[column].unique() if first in wide else ():
            own, rival = wide[[first, other]].dropna().to_numpy().T
            if other == first or not own.size:
                continue
            gap = summary(own, squared) - summary(rival, squared)
            se = jackknife(leave_one_out(own, squared) - leave_one_out(rival, squared))
            margin = stats.t.ppf(0.975, own.size - 1) * se
            rows.append((*key, other, gap, se, gap - margin, gap + margin, own.size))
    names = [*keys, "against", "value", "se", "ci_low", "ci_high", "replications"]
    return pd.DataFrame(rows, columns=names)


def in_family(frame: pd.DataFrame, *families: str) -> pd.DataFrame:
    return frame[frame["design"].isin([name for family in families for name in FAMILIES[family]])]


def pooled(errors: pd.DataFrame, design: str) -> pd.DataFrame:
    """Average over designs within each replication, since designs share their seeds."""
    keys = [*KEYS, "replication", "squared"]
    return errors.assign(design=design).groupby(keys, as_index=False, sort=False)["error"].mean()
