"""The default law against the published one on the three studies: held-out energy score.

python benchmarks/held_out.py [DATA_FOLDER]

Each estimator is fitted outside each of the paper's five folds, for seeds 0 to 2, and scores the
held-out units on their observed arm with no smoothing.
"""

import os
import sys
from pathlib import Path

import numpy as np
from speed import PRESETS, STUDIES

from applications.studies.sources.store import DataStore
from applications.studies.study import select_studies
from wcf_core import Units
from wcf_core.learners.folds import paper_folds


def held_out_score(preset: str, units: Units, seed: int) -> float:
    folds, total = paper_folds(units.A, seed, 5), 0.0
    for fold in range(5):
        model = PRESETS[preset](random_state=seed).fit(units.subset(folds != fold))
        for arm in (0, 1):
            held = units.subset((folds == fold) & (arm == units.A))
            total += model.predict_law(held, arm).energy_score(held.Q).sum()
    return total / len(units)


def main() -> None:
    folder = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("WCF_DATA")
    store = DataStore(Path(folder) if folder else None)
    print("| Study | Paper's | Default | Ratio |\n|---|---:|---:|---:|")
    for study, title in STUDIES.items():
        units = select_studies(study)[0].call("replication.run:sample", store).replace(cluster=None)
        paper, default = (
            np.mean([held_out_score(preset, units, seed) for seed in range(3)])
            for preset in ("paper", "default")
        )
        print(f"| {title} | {paper:.5g} | {default:.5g} | {default / paper:.3f} |")


if __name__ == "__main__":
    main()
