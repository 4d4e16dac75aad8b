"""Each forest baseline's fit and prediction at n = 1,000, as a share of EconML's time."""

import time

from speed import econml_seconds

from simulations.baselines import DRF, CausalDRF
from simulations.methods.trial import N_LEVELS, Trial


def forest_seconds(forest: DRF | CausalDRF, trial: Trial) -> float:
    """The best of three fits of 2,500 trees, each with both arms' laws at 1,000 new rows."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        forest.fit(trial.sample)
        for arm in (0, 1):
            forest.predict_law(trial.truth.X, arm)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def main() -> None:
    trial = Trial("LS1", 1000, N_LEVELS, seed=0)
    econml = econml_seconds(trial.sample.X, trial.sample.A, trial.sample.Q)
    print(f"EconML      {econml:6.2f} s")
    for forest in (DRF(random_state=0), CausalDRF(random_state=0)):
        seconds = forest_seconds(forest, trial)
        name, share = type(forest).__name__, seconds / econml
        print(f"{name:<11} {seconds:6.2f} s on one core, {share:.3f} of EconML")


if __name__ == "__main__":
    main()
