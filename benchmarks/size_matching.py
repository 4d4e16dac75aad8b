"""False effects on a null where only unit size differs, with and without size matching.

python benchmarks/size_matching.py [REPLICATIONS]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.stats import norm

from wcf_core import Units, WassersteinCausalForest, WCFWarning

N_UNITS = 400
SHOWN = ["mean", "sd", "p10", "p90", "reference"]


def null_records(rng: np.random.Generator) -> pd.DataFrame:
    """Treated units have 6 to 10 records and controls 25 to 35, from the same distributions."""
    x = rng.normal(size=N_UNITS)
    a = rng.random(N_UNITS) < norm.cdf(0.3 * x)
    of = np.repeat(
        np.arange(N_UNITS), np.where(a, *rng.integers([6, 25], [11, 36], (N_UNITS, 2)).T)
    )
    return pd.DataFrame({"id": of, "a": a[of], "x": x[of], "y": rng.normal(0.2 * x[of])})


def effects(records: pd.DataFrame, match_sizes: bool) -> pd.DataFrame:
    roles = {"unit": "id", "outcome": "y", "treatment": "a", "covariates": ["x"]}
    units = Units.from_long(records, **roles, match_sizes=match_sizes)
    model = WassersteinCausalForest(random_state=0, n_jobs=1).fit(units)
    return model.effects(norm.ppf(units.grid.levels)).tidy().assign(matched=match_sizes)


def main() -> None:
    warnings.simplefilter("ignore", WCFWarning)
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    samples = (null_records(np.random.default_rng(seed)) for seed in range(replications))
    results = pd.concat(effects(each, match) for each in samples for match in (False, True))
    results["rejected"] = results["p_value"] < 0.05
    summary = results.groupby(["functional", "matched"]).agg(
        effect=("estimate", "mean"), mc_error=("estimate", "sem"), rejected=("rejected", "mean")
    )
    print(summary.loc[SHOWN].round(3).to_string())


if __name__ == "__main__":
    main()
