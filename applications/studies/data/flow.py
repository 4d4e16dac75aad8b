"""A build's own account of what each rule dropped or imputed."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

Action = Literal["start", "dropped", "imputed", "note"]


@dataclass(frozen=True)
class Step:
    """`stage` names what is counted, such as "pupil records"."""

    stage: str
    rule: str
    action: Action
    count: int
    remaining: int


@dataclass
class SampleFlow:
    steps: list[Step] = field(default_factory=list)

    def record(self, stage: str, rule: str, action: Action, count: int, remaining: int) -> None:
        self.steps.append(Step(stage, rule, action, int(count), int(remaining)))

    def start(self, stage: str, rule: str, count: int) -> None:
        self.record(stage, rule, "start", count, count)

    def keep(self, frame: pd.DataFrame, kept: Any, stage: str, rule: str) -> pd.DataFrame:
        """The rows where `kept` is true. `rule` describes the others."""
        kept = np.asarray(kept, dtype=bool)
        self.record(stage, rule, "dropped", len(frame) - kept.sum(), kept.sum())
        return frame[kept]

    @classmethod
    def total(cls, flows: Iterable["SampleFlow"]) -> "SampleFlow":
        """The flows of several files, with the counts of like steps added up."""
        totals: dict[tuple[str, str, str], Step] = {}
        for step in (step for flow in flows for step in flow.steps):
            key = (step.stage, step.rule, step.action)
            old = totals.get(key, replace(step, count=0, remaining=0))
            totals[key] = replace(
                old, count=old.count + step.count, remaining=old.remaining + step.remaining
            )
        return cls(list(totals.values()))

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(map(astuple, self.steps), columns=[f.name for f in fields(Step)])
