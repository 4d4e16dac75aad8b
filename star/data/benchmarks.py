"""The reference distribution: pupils' quantiles within each grade, averaged over the grades."""

import numpy as np
import pandas as pd

from star.data.records import GRADES
from wcf_core.arrays import Floats
from wcf_core.grid import Grid
from wcf_core.quantiles import weighted_quantiles

GRID = Grid.midpoint(25)


def grade_average(scores: pd.DataFrame, rule: str = "paper") -> Floats:
    by_grade = [scores.loc[scores["grade"] == grade, "score"] for grade in GRADES]
    return np.mean([weighted_quantiles(each, GRID.levels, rule=rule) for each in by_grade], axis=0)


def control_benchmark(scores: pd.DataFrame, rule: str = "paper") -> Floats:
    return grade_average(scores[scores["small"] == 0], rule)
