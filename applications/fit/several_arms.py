"""`wcf fit --control`: every arm against the control, and against each other."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from applications.fit.analysis import fitted
from applications.fit.loading import Data
from applications.fit.request import Request
from applications.readers.roles import filter_sentence
from applications.reporting import blocks, phrases
from applications.reporting.charts import Chart
from applications.reporting.estimates import ADJUSTED, HEADERS, SHOWN, EstimatesTable, adjusted
from applications.reporting.report import Block, Notice, Report, Section
from applications.reporting.tables import Table
from wcf_core.arrays import Floats
from wcf_core.estimator import WassersteinCausalForest
from wcf_core.forest.experiments import LACKING_AN_ARM
from wcf_core.inference.effects import Effects
from wcf_core.inference.estimates import ARM_LEVELS
from wcf_core.inference.labels import OVERALL
from wcf_core.inference.presentation import value_shares


@dataclass(frozen=True, eq=False)
class SeveralArms:
    request: Request
    data: Data
    model: WassersteinCausalForest
    effects: Effects
    overall: pd.DataFrame
    by_stratum: pd.DataFrame

    @classmethod
    def of(cls, request: Request, data: Data, reference: str | Floats | None) -> "SeveralArms":
        model = fitted(request, data)
        strata = None if data.strata is None else data.strata.loc[model.units_.ids]
        functionals = [*value_shares(model.units_), *request.functionals]
        effects = model.effects(reference, strata, functionals=functionals)
        overall = adjusted(effects.select(stratum=OVERALL))
        labels = [label for label in effects._rows_by("stratum") if label != OVERALL]
        by_stratum = adjusted(effects.select(stratum=labels)) if labels else overall.iloc[:0]
        return cls(request, data, model, effects, overall, by_stratum)

    @property
    def names(self) -> dict[object, str]:
        """How each arm reads, the control first."""
        return dict(zip(self.model.units_.arms or [], self.data.arms, strict=True))

    @property
    def estimates(self) -> pd.DataFrame:
        return pd.concat([self.overall, self.by_stratum], ignore_index=True)

    def between_arms(self) -> pd.DataFrame:
        overall = self.effects.select(stratum=OVERALL)
        pairs = combinations(list(self.names)[1:], 2)
        return pd.concat([overall.contrast(arm=pair).tidy() for pair in pairs], ignore_index=True)

    def sample_sentence(self) -> str:
        sizes = zip(self.data.arms, np.bincount(self.model.units_.A), strict=True)
        listed = phrases.listed([f"{count:,} with {arm}" for arm, count in sizes])
        text = f"The units, by {self.data.treatment}, are {listed}. The first are the controls."
        return text + filter_sentence(self.data.row_counts)

    def findings(self) -> list[str]:
        shown, outcome, sentences = self.effects._presentation, self.data.outcome, []
        for arm, rows in self.overall.groupby("arm", sort=False):
            rows, among = (
                rows.set_index("functional"),
                f"With {self.names[arm]} in place of {self.data.arms[0]}",
            )
            if np.isinf(rows.at["mean", "std_error"]):
                sentences.append(
                    f"{among}: {phrases.no_interval_sentence(outcome, rows.loc['mean'])}"
                )
                continue
            clear = rows.index[
                (rows["p_adjusted"] < phrases.LEVEL) & ~rows.index.isin(shown.hidden)
            ]
            names = [phrases.subject(shown, name) for name in clear]
            which = f"the {phrases.listed(names)}" if names else "no summary"
            sentences.append(
                f"{phrases.mean_sentence(among, shown, outcome, rows.loc['mean'])} Allowing for "
                f"every arm and summary tested, it has a significant effect on {which}."
            )
        gaps = self.between_arms().query("functional == 'mean' and std_error < inf")
        return sentences + [
            f"Between the arms {row['arm']}, the difference in the "
            f"{phrases.subject(shown, 'mean')} is {phrases.with_interval(row)}."
            for _, row in gaps.iterrows()
        ]

    def table(self, title: str, name: str, frame: pd.DataFrame, note: str) -> Table:
        labels = ["arm", "functional", *(["stratum"] if name == "strata" else [])]
        return EstimatesTable(
            title,
            frame.filter([*labels, *ARM_LEVELS, *SHOWN]),
            name,
            f"95% intervals. {note}",
            presentation=self.effects._presentation,
            headers=HEADERS,
            latex=True,
            folded=name == "strata",
        )

    def effects_table(self) -> Table:
        title = f"Effects on each unit's distribution of {self.data.outcome}"
        note = f"Every arm is compared with the control over all the units. {ADJUSTED}"
        return self.table(title, "effects", self.overall, note)

    def unit_table(self) -> pd.DataFrame:
        units, request = self.model.units_, self.request
        groups = {request.cluster_name: units.cluster, ",".join(request.blocks): units.blocks}
        derived = {
            "arm": units._levels(),
            "records": units.sizes,
            "unit_weight": units.sample_weight,
        }
        chances = zip(self.names, self.model.propensity_.T, strict=True)
        return blocks.unit_frame(
            units, groups, derived | {f"propensity_{a}": e for a, e in chances}, True
        )

    def report(self, warnings: list[str]) -> Report:
        data, units, request = self.data, self.model.units_, self.request
        overall = self.effects.select(stratum=OVERALL).plot(data.outcome)
        counts = {"Units": len(data.units), "Units analysed": len(units)}
        if units.blocks is not None:
            counts = {
                "Units": len(data.units),
                f"Left out: {LACKING_AN_ARM}": len(data.units) - len(units),
            } | counts
        between = "The first arm is the treated one, and each row stands alone."
        sections: dict[str, list[Block]] = {
            "Warnings": [Notice(text) for text in warnings],
            "Effects": [
                self.effects_table(),
                Chart("Each arm against the control.", overall, "effects"),
            ],
            "Between the arms": [
                self.table("Differences", "contrasts", self.between_arms(), between)
            ],
            "Quantiles": []
            if self.effects._presentation.hidden
            else blocks.quantile_curve(self.model.quantile_effects(), data.outcome),
            "Strata": [self.table(f"Effects by {request.by}", "strata", self.by_stratum, ADJUSTED)]
            if request.by
            else [],
            "Sample": [blocks.sample_table(data.row_counts | counts)],
            "Command and versions": blocks.provenance(request.command_line(), request.file),
        }
        causal = (
            f"{self.sample_sentence()} The effects are causal if the arm is as good as random "
            "among units with the same covariates, and one unit's arm does not affect another."
        )
        return Report(
            f"The effect of {data.treatment} on the distribution of {data.outcome}",
            [self.findings(), *blocks.read_the_warnings(warnings), causal],
            [Section(title, parts) for title, parts in sections.items()],
        )
