"""One run of `wcf panel`."""

from applications.panel import tables
from applications.panel.analysis import analyse
from applications.panel.findings import findings
from applications.panel.loading import load
from applications.panel.report import build_report
from applications.panel.request import Request
from applications.readers.benchmark import read_benchmark
from applications.reporting.own_run import own_run, reading, step
from applications.reporting.terminal import print_table, say


def run(request: Request) -> None:
    with own_run(request.out, request.sources) as this:
        with reading(request.file) as advance:
            data = load(request, advance)
            reference = read_benchmark(request, data.panel.grid)
        with step(f"Comparing {len(data.panel):,} units"):
            analysis = analyse(request, data, reference)
        with step("Writing the report"):
            this.out.csv("estimates.csv", analysis.overall)
            this.out.csv("units.csv", tables.unit_periods(analysis))
            if analysis.has_shape:
                this.out.csv("quantile_event_study.csv", analysis.curves.tidy())
            this.report(build_report(analysis, this.warnings()))

    say(tables.design_sentence(analysis))
    print_table(tables.effects_table(analysis))
    this.conclude(findings(analysis))
