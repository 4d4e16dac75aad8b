"""An invented survey of pupils with a known effect, for trying things out."""

import numpy as np
import pandas as pd


def example_records(n_classes: int = 300, class_size: int = 25, seed: int = 0) -> pd.DataFrame:
    """Invent a survey of pupils in which the effect of tutoring is known.

    Tutoring goes to whole classes, more often in poor schools. It adds 3 points to a class's mean
    score and takes 2 off its standard deviation.

    Parameters
    ----------
    n_classes : int
        The number of classes, five to a school.
    class_size : int
        A class has within a fifth of this many pupils.
    seed : int
        The seed of the draw.

    Returns
    -------
    pandas.DataFrame
        A row for each pupil: `school`, `class_id`, the school's `region`, the teacher's years of
        `experience`, `tutoring` (0/1), free `lunch` (0/1) and `score`.

    Examples
    --------
    >>> from wcf_core.datasets import example_records
    >>> example_records(n_classes=10)["school"].nunique()
    2
    """
    rng = np.random.default_rng(seed)
    school = np.arange(n_classes) // 5
    n_schools = school[-1] + 1
    region = rng.choice(["North", "South", "East", "West"], n_schools)[school]
    poverty = rng.beta(2, 3, n_schools)[school]
    experience = rng.integers(0, 31, n_classes)
    tutoring = (rng.random(n_classes) < 0.3 + 0.5 * poverty).astype(int)
    centre = 60 - 15 * poverty + 0.15 * experience + 3 * tutoring
    centre += rng.normal(0, 1.5, n_schools)[school] + rng.normal(0, 2, n_classes)
    spread = 9 + 3 * poverty - 2 * tutoring
    sizes = rng.integers(round(0.8 * class_size), round(1.2 * class_size) + 1, n_classes)
    of = np.repeat(np.arange(n_classes), sizes)
    return pd.DataFrame(
        {
            "school": school[of] + 1,
            "class_id": of + 1,
            "region": region[of],
            "experience": experience[of],
            "tutoring": tutoring[of],
            "lunch": (rng.random(of.size) < poverty[of]).astype(int),
            "score": rng.normal(centre[of], spread[of]).round(1),
        }
    )
