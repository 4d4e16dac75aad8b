"""An invented panel of states' wages with a known effect, for trying things out."""

import numpy as np
import pandas as pd
from scipy.special import ndtr


def example_panel(n_states: int = 40, n_workers: int = 200, seed: int = 0) -> pd.DataFrame:
    """Invent ten yearly surveys of workers, in states that pass a wage law at different times.

    Richer states pass it first, and two in five never do. From then on it adds 0.1 to the log wage
    at the bottom of a state's distribution, falling evenly to nothing at its median. That is 0.08
    at the 10th percentile, and 0.025 on average.

    Parameters
    ----------
    n_states : int
        The number of states.
    n_workers : int
        The workers surveyed in each state and year.
    seed : int
        The seed of the draw.

    Returns
    -------
    pandas.DataFrame
        A row for each worker: `state`, `year` (2010 to 2019), `law` (1 once it is in force) and
        `wage`.

    Examples
    --------
    >>> from wcf_core.datasets import example_panel
    >>> example_panel(n_states=5, n_workers=10).shape
    (500, 4)
    """
    rng = np.random.default_rng(seed)
    level = np.sort(rng.normal(2.8, 0.2, n_states))[::-1]
    adopted = np.array([3, 5, 7, 99, 99])[5 * np.arange(n_states) // n_states]
    centre = level[:, None] + np.cumsum(rng.normal(0.02, 0.02, 10))
    centre += rng.normal(0, 0.015, centre.shape)
    state, year = np.divmod(np.arange(n_states * 10).repeat(n_workers), 10)
    law, z = year >= adopted[state], rng.normal(size=state.size)
    log_wage = centre[state, year] + 0.45 * z + 0.1 * law * np.maximum(1 - 2 * ndtr(z), 0)
    columns = {"state": state + 1, "year": year + 2010, "law": law.astype(int)}
    return pd.DataFrame(columns).assign(wage=np.exp(log_wage).round(2))
