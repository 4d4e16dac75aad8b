"""The report of a run: findings first, then the evidence, then how it was made."""

from functools import partial

import numpy as np

from applications.fit import sample_tables, tables
from applications.fit.analysis import Analysis
from applications.fit.findings import benchmark_name, findings
from applications.fit.further_report import further_sections
from applications.fit.loading import range_note
from applications.reporting.blocks import provenance, quantile_curve, read_the_warnings
from applications.reporting.charts import Chart
from applications.reporting.report import Block, Notice, Report, Section
from wcf_core.inference.labels import OVERALL
from wcf_core.inference.references import named_references
from wcf_core.plots.densities import DensityPanel, density_plot
from wcf_core.plots.shares import shares_figure

_MOST_UNITS_DRAWN = 20_000


def build_report(analysis: Analysis, warnings: list[str]) -> Report:
    data = analysis.data
    summary: list[Block] = [findings(analysis), *read_the_warnings(warnings)]
    summary.append(
        f"{tables.arms_sentence(analysis)} The effects are causal if treatment is as good as "
        "random among units with the same covariates, and one unit's treatment does not affect "
        "another. They describe units' distributions, not what happened to any one person."
    )
    if data.units.sizes is None:
        summary.append(
            "A file of quantiles does not show how many records each unit has. If the arms differ "
            "in that, it alone can create effects on the spread, the tails and distances."
        )
    sections: dict[str, list[Block]] = {
        "Warnings": [Notice(text) for text in warnings],
        "Effects": _effects(analysis),
        "All people pooled": _pooled(analysis),
        "Adjustment": _adjustment(analysis),
        "Randomisation test": _randomisation(analysis),
        "Quantiles": _quantiles(analysis),
        "Strata": _strata(analysis),
        **further_sections(analysis),
        "Distributions": _distributions(analysis),
        "Overlap": _overlap(analysis),
        "Balance": _balance(analysis),
        "Fit": _fit(analysis),
        "Sample": _sample(analysis),
        "Command and versions": provenance(analysis.request.command_line(), analysis.request.file),
    }
    about_shape = () if analysis.has_shape else ("Quantiles", "Distributions")
    off_the_page = [block for title in about_shape for block in sections.pop(title)]
    return Report(
        f"The effect of {data.treatment} on the distribution of {data.outcome}",
        summary,
        [Section(title, blocks) for title, blocks in sections.items()],
        off_the_page,
    )


def _effects(analysis: Analysis) -> list[Block]:
    figure = partial(analysis.effects.select(stratum=OVERALL).plot, analysis.data.outcome)
    text = (
        "These are effects on the average unit: each summary is computed within a unit, and its "
        "effect is averaged over units."
    )
    if analysis.has_shape:
        text += " An effect on inequality is thus about that within units, not between them."
    return [
        text,
        *_bars(analysis),
        tables.effects_table(analysis),
        Chart("Average effects, with 95% intervals.", figure, "effects", panels=2),
        tables.levels_table(analysis),
    ]


def _bars(analysis: Analysis) -> list[Block]:
    rows = analysis.overall.set_index("functional")
    if analysis.presentation.rename("mean") == "rate":
        table = rows.loc[["mean"]].assign(value="1")
    elif analysis.shares:
        table = rows.loc[analysis.shares].assign(value=lambda t: t.index.str.removeprefix("share:"))
    else:
        return []
    caption = "The adjusted averages, for the same units without treatment and with it."
    return [Chart(caption, shares_figure(table, analysis.data.outcome), "shares")]


def _pooled(analysis: Analysis) -> list[Block]:
    if analysis.pooled is None:
        return []
    request, outcome = analysis.request, analysis.data.outcome
    size = request.population or f"its {'weighted ' if request.weight else ''}number of records"
    text = (
        "These are effects on the distribution of all people: what it would be with every unit "
        f"treated, less what it would be with none. A unit counts as much as {size}, and "
        "inequality between units is included."
    )
    if request.target != "all":
        text += f" They do not follow --target {request.target}."
    pooled = analysis.pooled.tidy()["functional"].tolist()
    if others := [name for name in request.functionals if name not in pooled]:
        text += f" There is no pooled effect on {', '.join(others)}."
    caption = "Effects on all people pooled, with 95% intervals."
    figure = analysis.pooled.plot(outcome)
    return [text, tables.pooled_table(analysis.pooled, outcome), Chart(caption, figure, "pooled")]


def _adjustment(analysis: Analysis) -> list[Block]:
    return [
        "The raw difference adjusts for nothing. Least squares adjusts along straight lines, and "
        "takes the effect to be the same for all units. This estimate also allows for curves, "
        "interactions and effects that vary, as far as the data bear them out.",
        tables.adjustment_table(analysis),
    ]


def _randomisation(analysis: Analysis) -> list[Block]:
    if analysis.randomisation is None:
        return []
    return [
        "The treatment was redrawn many times, as the design drew it. A p-value is the share of "
        "draws with a difference at least as large as the real one. It tests that treatment "
        "changed no unit. Covariates, if any, only sharpen it: it is valid whatever their role.",
        tables.randomisation_table(analysis.randomisation, analysis.presentation),
    ]


def _quantiles(analysis: Analysis) -> list[Block]:
    return [*quantile_curve(analysis.curve, analysis.data.outcome), tables.tests_table(analysis)]


def _strata(analysis: Analysis) -> list[Block]:
    if analysis.by_stratum.empty:
        return []
    caption = f"Effects by {analysis.request.by}, with 95% intervals."
    figure = partial(analysis.effects.plot, analysis.data.outcome)
    caption += range_note(analysis.by_stratum, analysis.request.by)
    return [
        Chart(caption, figure, "strata", panels=2 * len(analysis.overall)),
        tables.strata_table(analysis),
    ]


def _distributions(analysis: Analysis) -> list[Block]:
    units = analysis.model.units_
    reference = named_references(units, analysis.reference).get("reference")
    benchmarks = {} if reference is None else {"Benchmark": reference.vector}
    caption = "Each arm's units pooled, as observed: the covariates are not adjusted for here."
    if isinstance(analysis.reference, str):
        caption += (
            f" The benchmark is {benchmark_name(analysis)}, averaged quantile by quantile, so it "
            "lacks the spread between units."
        )
    if len(units) > _MOST_UNITS_DRAWN:
        caption += f" Drawn from a random {_MOST_UNITS_DRAWN:,} units."
        units = units.subset(np.random.default_rng(0).permutation(len(units))[:_MOST_UNITS_DRAWN])
    panel = DensityPanel(
        units.Q, units.A, benchmarks=benchmarks, grid=units.grid, unit_weights=units.sample_weight
    )
    figure = partial(
        density_plot, [panel], analysis.data.outcome, arms=tables.arm_names(analysis.data)
    )
    return [Chart(caption, figure, "densities")]


def _overlap(analysis: Analysis) -> list[Block]:
    source = "Known" if analysis.request.is_experiment else "Cross-fitted"
    caption = (
        f"{source} probabilities of treatment. A unit in a shaded margin has few counterparts in "
        "the other arm."
    )
    figure = partial(analysis.model.overlap().plot, tables.arm_names(analysis.data))
    return [Chart(caption, figure, "overlap"), tables.overlap_table(analysis)]


def _balance(analysis: Analysis) -> list[Block]:
    if analysis.model.units_.X.shape[1] == 0:
        within = " within blocks" if analysis.request.blocks else ""
        return [f"No covariates were given, so the effects are comparisons of the arms{within}."]
    balance = analysis.model.balance(analysis.request.target)
    caption = "How far the arms differ in each covariate, before and after weighting."
    chart = Chart(caption, balance.plot, "balance")
    return [*balance.notes, chart, tables.balance_table(balance.tidy())]


def _fit(analysis: Analysis) -> list[Block]:
    gain = 1 - analysis.fit["ratio"].iloc[-1]
    if np.isnan(gain):
        return ["Within each arm all units have one distribution, so there is nothing to predict."]
    size = f"{abs(gain):.1%} {'lower' if gain >= 0 else 'higher'}"
    text = (
        f"On units that it has not seen, the fitted law's energy score is {size} than that of a "
        "law that knows only the arm."
    )
    if gain < 0.01:
        text += (
            " The covariates predict little, so they add little precision, and the estimates rest "
            "on the probabilities of treatment."
        )
    return [text, tables.fit_table(analysis)]


def _sample(analysis: Analysis) -> list[Block]:
    units, request = analysis.data.units, analysis.request
    levels = units.grid.levels
    text = f"Each unit has {len(levels)} quantiles, at levels {levels[0]:.3g} to {levels[-1]:.3g}"
    blocks: list[Block] = [sample_tables.sample_table(analysis)]
    if units.sizes is None:
        text += ", as the file gives them."
    else:
        rule = "the paper's" if request.rule == "paper" else "Hazen's"
        weighted = f", with records weighted by {request.weight}" if request.weight else ""
        text += f", computed by {rule} rule{weighted}."
        if analysis.model._fit.from_records:
            text += " The summaries come from the records themselves, apart from any distance."
        if units.draws is not None:
            text += (
                f" Sizes were matched: every unit was subsampled to {units.sizes.min():,} records, "
                f"and the scores were averaged over {len(units.draws)} draws."
            )
        blocks.append(sample_tables.sizes_table(analysis))
    if units.X.shape[1]:
        blocks.append(sample_tables.covariates_table(analysis))
    return [text, *blocks]
