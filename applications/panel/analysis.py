"""The fit, and every result that the report shows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from applications.panel.loading import Data
from applications.panel.request import Request
from applications.reporting.estimates import adjusted
from wcf_core.arrays import Floats
from wcf_core.inference.effects import Effects, QuantileEffects
from wcf_core.inference.presentation import Presentation, value_shares
from wcf_core.panel.estimator import DifferenceInDifferences
from wcf_core.panel.results import EventStudy


@dataclass(frozen=True, eq=False)
class Analysis:
    request: Request
    data: Data
    model: DifferenceInDifferences
    asked: list[str]  # the functionals beyond the built-in ones
    effects: Effects
    overall: pd.DataFrame
    by_cohort: Effects
    by_period: Effects
    event_study: EventStudy
    curve: QuantileEffects
    curves: QuantileEffects  # one for each event time
    pretrends: pd.DataFrame

    @property
    def presentation(self) -> Presentation:
        return self.effects._presentation

    @property
    def has_shape(self) -> bool:
        return not self.presentation.hidden


def analyse(request: Request, data: Data, reference: str | Floats | None) -> Analysis:
    model = request.estimator().fit(data.panel)
    shares = [] if request.log else value_shares(model.fit_.rows)
    asked = list(dict.fromkeys([*shares, *request.functionals]))
    about: dict[str, Any] = {"reference": reference, "functionals": asked}
    effects = model.effects(**about)
    return Analysis(
        request,
        data,
        model,
        asked,
        effects,
        adjusted(effects),
        model.effects(**about, by="cohort"),
        model.effects(**about, by="period"),
        model.event_study(**about),
        model.quantile_effects(),
        model.quantile_effects(by="event_time"),
        model.pretrends(**about, random_state=request.seed).tidy(),
    )
