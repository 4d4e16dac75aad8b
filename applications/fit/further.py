"""The questions that are answered only if asked: who gains, whom to treat, and how robust."""

from dataclasses import dataclass

import pandas as pd

from applications.fit.request import Request
from applications.readers.headers import positions
from wcf_core.errors import InputError
from wcf_core.estimator import WassersteinCausalForest
from wcf_core.forest.unit_effects import Importance
from wcf_core.inference.beyond.policy import PolicyTree
from wcf_core.inference.beyond.ranking import Heterogeneity
from wcf_core.inference.beyond.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class Further:
    heterogeneity: Heterogeneity | None
    importance: Importance | None
    unit_effects: pd.DataFrame | None
    policy: PolicyTree | None
    sensitivity: Sensitivity | None
    benchmarked: Sensitivity | None


def further(request: Request, model: WassersteinCausalForest, functionals: list[str]) -> Further:
    about, varied = request.about, request.heterogeneity
    if varied and model.units_.X.shape[1] == 0:
        raise InputError("--heterogeneity needs --covariates, by which to tell units apart.")
    bounded = request.sensitivity or request.as_strong_as
    names = _covariates(request, model.units_.X)
    return Further(
        model.heterogeneity(about) if varied else None,
        model.importance(about) if varied else None,
        model.predict_effect(None, about, interval=True) if varied else None,
        model.policy_tree(about, cost=request.cost, maximize=not request.minimize)
        if request.policy
        else None,
        model.sensitivity(functionals=functionals) if bounded else None,
        model.sensitivity(as_strong_as=names, functionals=functionals) if names else None,
    )


def _covariates(request: Request, X: pd.DataFrame) -> list[str]:
    """As the file spells them. One that matches none is left for the library to refuse."""
    known = list(dict.fromkeys([*X, *(name.partition("=")[0] for name in X)]))
    found = ([known[i] for i in positions(name, known)] or [name] for name in request.as_strong_as)
    return [name for names in found for name in names]
