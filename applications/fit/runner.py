"""One run of `wcf fit`."""

from applications.fit.analysis import analyse
from applications.fit.findings import findings
from applications.fit.loading import load
from applications.fit.report import build_report
from applications.fit.request import Request
from applications.fit.sample_tables import unit_table
from applications.fit.tables import adjustment_table, arms_sentence, effects_table, pooled_table
from applications.readers.benchmark import read_benchmark
from applications.reporting.own_run import own_run, reading, step
from applications.reporting.terminal import print_table, say


def run(request: Request) -> None:
    with own_run(request.out, request.sources) as this:
        with reading(request.file) as advance:
            data = load(request, advance)
            reference = read_benchmark(request, data.units.grid)
        with step(f"Fitting {len(data.units):,} units"):
            analysis = analyse(request, data, reference)
        with step("Writing the report"):
            this.out.csv("estimates.csv", analysis.estimates)
            this.out.csv("units.csv", unit_table(analysis))
            this.report(build_report(analysis, this.warnings()), request.n_jobs)
            if request.save_model:
                analysis.model.save(this.out.path("model.wcf"))

    if analysis.model.cross_fit_.separated:
        say(findings(analysis)[0], style="bold")
    say(arms_sentence(analysis))
    print_table(effects_table(analysis))
    if analysis.pooled is not None:
        print_table(pooled_table(analysis.pooled, data.outcome))
    print_table(adjustment_table(analysis))
    this.conclude(findings(analysis))
