"""The studies that `wcf simulate` knows, in the order of its report."""

from simulations.coverage.study import COVERAGE
from simulations.studies.assignment import ALIGNMENT, ASSIGNMENT, NULLS, PROPENSITY
from simulations.studies.default import DEFAULT
from simulations.studies.main import LIKE_FOR_LIKE, MAIN
from simulations.studies.placebo_laws import PLACEBO_LAWS
from simulations.studies.resolution import FACTORIAL, RESOLUTION
from simulations.studies.sample_size import SAMPLE_SIZE
from simulations.trials.study import TRIALS

STUDIES = {
    study.name: study
    for study in (
        MAIN,
        RESOLUTION,
        FACTORIAL,
        ASSIGNMENT,
        ALIGNMENT,
        PROPENSITY,
        NULLS,
        SAMPLE_SIZE,
        LIKE_FOR_LIKE,
        DEFAULT,
        COVERAGE,
        TRIALS,
        PLACEBO_LAWS,
    )
}
