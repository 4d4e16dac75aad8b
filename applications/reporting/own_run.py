"""What a run on the user's own data does, whichever the command: warn, publish and summarise."""

import ast
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from applications.reporting.leftovers import earlier_files, tidy_up
from applications.reporting.output import Output, staged
from applications.reporting.report import Report
from applications.reporting.terminal import note, progress, say
from wcf_core.errors import InputError, WCFWarning

_LONG_READ_BYTES = 20_000_000
# The library gives its remedies as Python calls.
_AS_OPTIONS = {
    "target='overlap' or 'treated'": "--target overlap or --target treated",
    "target='overlap'": "--target overlap",
    "permutation_test": "--permutations 10000",
    "propensity='randomized'": "--randomized",
    "ask for shares such as 'below:Z'": "ask for shares with --functionals below:Z",
    "trim() the sample": "--trim 0.05",
    "match_sizes=True": "--match-sizes",
    "DifferenceInDifferences": "wcf panel",
    "comparisons() lists": "comparisons.csv lists",
    "use reference='pooled' or a fixed vector": "use --reference pooled, or a file of quantiles",
    "For quartiles, pass by=pandas.qcut(x, 4). For a smooth curve, use conditional_effects.": (
        "Give --by a column with fewer values."
    ),
    "pass grid=Grid(levels)": "give them with --levels",
    "name the control with control=": "name the control with --control",
    "Raise n_folds, or use finer clusters.": "Use finer clusters.",
    "Lower n_permutations": "Lower --permutations",
    "(min_size, or --min-size)": "with --min-size",
    "settle=": "--settle",
    "with effects(by=...)": "with --by",
    "a window and balance=True": "--window and --balance",
}


@dataclass(frozen=True, eq=False)
class OwnRun:
    folder: Path
    out: Output
    caught: list[warnings.WarningMessage]

    def warnings(self) -> list[str]:
        return warning_texts(self.caught)

    def report(self, report: Report, n_jobs: int = -1) -> None:
        """Write it last but for a model: it lists the run's files."""
        self.out.report("report.html", report, list_files=True, n_jobs=n_jobs)

    def conclude(self, findings: Iterable[str]) -> None:
        say()
        for sentence in findings:
            say(sentence.replace("−", "-"))  # a terminal that lacks the true minus would lose it
        for message in self.warnings():
            note(f"Warning: {message}")
        say(f"\nReport: {self.folder / 'report.html'}")


@contextmanager
def own_run(folder: Path, sources: Sequence[Path]) -> Iterator[OwnRun]:
    """Collects warnings, and publishes the files together if the block ends normally."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WCFWarning)
        with staged(folder) as out:
            earlier = earlier_files(folder)
            try:
                yield OwnRun(folder, out, caught)
            except InputError as error:
                raise InputError(_in_options(str(error))) from error
            written = out.names()
            for source in sources:
                if source.resolve().parent == folder.resolve() and source.name in written:
                    raise InputError(f"The results would replace {source}. Choose another --out.")
        tidy_up(folder, earlier, written, sources)


def reading(files: Sequence[Path]) -> AbstractContextManager[Callable[..., None]]:
    """A log gets lines of progress only if the wait is long enough to need them."""
    size = sum(file.stat().st_size for file in files)
    if sys.stderr.isatty() or size > _LONG_READ_BYTES:
        return progress("Reading", size, in_bytes=True)
    return nullcontext(lambda *_: None)


def step(description: str) -> AbstractContextManager[object]:
    # In a log, a failed run's one line should be the only one.
    return progress(description) if sys.stderr.isatty() else nullcontext()


def warning_texts(caught: list[warnings.WarningMessage]) -> list[str]:
    texts = (_in_options(" ".join(str(warning.message).split())) for warning in caught)
    return list(dict.fromkeys(texts))


def _in_options(text: str) -> str:
    for python, option in _AS_OPTIONS.items():
        text = text.replace(python, option)
    name = r"""('[^']*'|"[^"]*")"""
    text = re.sub(f"sample_weight={name}", lambda m: f"--unit-weight {_quoted(m[1])}", text)
    return re.sub(rf"missing=\{{{name}: \[(.*?)\]\}}", _missing_option, text)


def _quoted(literal: str) -> str:
    return shlex.quote(ast.literal_eval(literal))


def _missing_option(match: re.Match[str]) -> str:
    codes = (f"{ast.literal_eval(match[1])}={code}" for code in match[2].split(", "))
    return f"--missing {shlex.quote(','.join(codes))}"
