"""One run of `wcf fit`."""

import sys
import warnings
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from applications.fit.analysis import analyse
from applications.fit.benchmark import read_benchmark
from applications.fit.findings import findings
from applications.fit.loading import load
from applications.fit.report import build_report
from applications.fit.request import Request
from applications.fit.sample_tables import unit_table
from applications.fit.tables import adjustment_table, arms_sentence, effects_table, pooled_table
from applications.reporting.output import staged
from applications.reporting.terminal import note, print_table, progress, say
from wcf_core.errors import InputError, WCFWarning

# Not every run writes these, and an earlier run's would pass for this one's.
_OPTIONAL_FILES = [
    f"{stem}.{suffix}"
    for stem, suffixes in {
        "strata": ("csv", "tex", "png", "pdf"),
        "pooled": ("csv", "tex", "png", "pdf"),
        "randomisation": ("csv", "tex"),
        "shares": ("png", "pdf"),
    }.items()
    for suffix in suffixes
]
# Warnings give their remedies as Python calls.
_AS_OPTIONS = {
    "target='overlap' or 'treated'": "--target overlap or --target treated",
    "target='overlap'": "--target overlap",
    "permutation_test": "--permutations 10000",
    "propensity='randomized'": "--randomized",
    "ask for shares such as 'below:Z'": "ask for shares with --functionals below:Z",
    "trim() the sample": "--trim 0.05",
    "match_sizes=True (wcf fit --match-sizes)": "--match-sizes",
}


def run(request: Request) -> None:
    with warnings.catch_warnings(record=True) as caught, staged(request.out) as out:
        warnings.simplefilter("always", WCFWarning)
        with _step("Reading"):
            data = load(request)
            reference = read_benchmark(request, data.units.grid)
        with _step(f"Fitting {len(data.units):,} units"):
            analysis = analyse(request, data, reference)
        with _step("Writing the report"):
            out.csv("estimates.csv", analysis.estimates)
            out.csv("units.csv", unit_table(analysis))
            out.report("report.html", build_report(analysis, warning_texts(caught)))
            if request.save_model:
                analysis.model.save(out.path("model.wcf"))
        for source in (request.file, Path(request.reference or request.file)):
            if source.resolve().parent == request.out.resolve() and out.path(source.name).exists():
                raise InputError(f"The results would replace {source}. Choose another --out.")
        stale = [name for name in _OPTIONAL_FILES if not out.path(name).exists()]
    for name in stale:
        if (request.out / name).resolve() != request.file.resolve():
            (request.out / name).unlink(missing_ok=True)

    say(arms_sentence(analysis))
    print_table(effects_table(analysis))
    if analysis.pooled is not None:
        print_table(pooled_table(analysis.pooled, data.outcome))
    print_table(adjustment_table(analysis))
    say()
    for sentence in findings(analysis):
        say(sentence.replace("−", "-"))  # a terminal that lacks the true minus would lose the sign
    for message in warning_texts(caught):
        note(f"Warning: {message}")
    say(f"\nReport: {request.out / 'report.html'}")


def _step(description: str) -> AbstractContextManager[object]:
    # In a log, a failed run's one line should be the only one.
    return progress(description) if sys.stderr.isatty() else nullcontext()


def warning_texts(caught: list[warnings.WarningMessage]) -> list[str]:
    messages = []
    for warning in caught:
        text = " ".join(str(warning.message).split())
        for python, option in _AS_OPTIONS.items():
            text = text.replace(python, option)
        messages.append(text)
    return list(dict.fromkeys(messages))
