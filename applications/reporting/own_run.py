"""What a run on the user's own data does, whichever the command: warn, publish and summarise."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from applications.reporting.leftovers import earlier_files, tidy_up
from applications.reporting.output import Output, staged
from applications.reporting.report import Report
from applications.reporting.terminal import note, progress, say
from wcf_core.errors import InputError, WCFWarning

# The library gives its remedies as Python calls.
_AS_OPTIONS = {
    "target='overlap' or 'treated'": "--target overlap or --target treated",
    "target='overlap'": "--target overlap",
    "permutation_test": "--permutations 10000",
    "propensity='randomized'": "--randomized",
    "ask for shares such as 'below:Z'": "ask for shares with --functionals below:Z",
    "trim() the sample": "--trim 0.05",
    "match_sizes=True": "--match-sizes",
    "Use DifferenceInDifferences": "Use wcf panel",
    "comparisons() lists": "comparisons.csv lists",
    "settle=": "--settle",
    "a window and balance=True": "--window and --balance",
}


@dataclass(frozen=True, eq=False)
class OwnRun:
    folder: Path
    out: Output
    caught: list[warnings.WarningMessage]

    def warnings(self) -> list[str]:
        return warning_texts(self.caught)

    def report(self, report: Report) -> None:
        """Write it last but for a model: it lists the run's files."""
        self.out.report("report.html", report, list_files=True)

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


def step(description: str) -> AbstractContextManager[object]:
    # In a log, a failed run's one line should be the only one.
    return progress(description) if sys.stderr.isatty() else nullcontext()


def warning_texts(caught: list[warnings.WarningMessage]) -> list[str]:
    texts = (_in_options(" ".join(str(warning.message).split())) for warning in caught)
    return list(dict.fromkeys(texts))


def _in_options(text: str) -> str:
    for python, option in _AS_OPTIONS.items():
        text = text.replace(python, option)
    return text
