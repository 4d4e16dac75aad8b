"""One run of `wcf fit`."""

from typing import Any

from applications.fit.analysis import analyse
from applications.fit.findings import findings
from applications.fit.loading import Data, load
from applications.fit.report import build_report
from applications.fit.request import Request
from applications.fit.sample_tables import unit_table
from applications.fit.several_arms import SeveralArms
from applications.fit.tables import adjustment_table, arms_sentence, effects_table, pooled_table
from applications.readers.benchmark import read_benchmark
from applications.reporting.own_run import OwnRun, own_run, reading, step
from applications.reporting.tables import Table
from applications.reporting.terminal import print_table, say
from wcf_core.estimator import WassersteinCausalForest

# The model, and for the terminal an opening, tables and findings.
_Done = tuple[WassersteinCausalForest, str, list[Table], list[str]]


def run(request: Request) -> None:
    with own_run(request.out, request.sources) as this:
        with reading(request.file) as advance:
            data = load(request, advance)
            reference = read_benchmark(request, data.units.grid)
        work = _two_arms if data.units.arms is None else _several_arms
        model, opening, tables, sentences = work(request, data, reference, this)
        if request.save_model:
            model.save(this.out.path("model.wcf"))
    say(opening)
    for table in tables:
        print_table(table)
    this.conclude(sentences)


def _two_arms(request: Request, data: Data, reference: Any, this: OwnRun) -> _Done:
    with step(f"Fitting {len(data.units):,} units"):
        analysis = analyse(request, data, reference)
    with step("Writing the report"):
        this.out.csv("estimates.csv", analysis.estimates)
        this.out.csv("units.csv", unit_table(analysis))
        if (predicted := analysis.further.unit_effects) is not None:
            this.out.csv("unit_effects.csv", predicted.reset_index(allow_duplicates=True))
        this.report(build_report(analysis, this.warnings()), request.n_jobs)
    sentences, opening = findings(analysis), arms_sentence(analysis)
    if analysis.model._fit.separated:
        opening = f"{sentences[0]}\n{opening}"
    pooled = [] if analysis.pooled is None else [pooled_table(analysis.pooled, data.outcome)]
    tables = [effects_table(analysis), *pooled, adjustment_table(analysis)]
    return analysis.model, opening, tables, sentences


def _several_arms(request: Request, data: Data, reference: Any, this: OwnRun) -> _Done:
    with step(f"Fitting {len(data.units):,} units"):
        arms = SeveralArms.of(request, data, reference)
    with step("Writing the report"):
        this.out.csv("estimates.csv", arms.estimates)
        this.out.csv("units.csv", arms.unit_table())
        this.report(arms.report(this.warnings()), request.n_jobs)
    return arms.model, arms.sample_sentence(), [arms.effects_table()], arms.findings()
