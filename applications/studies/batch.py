"""Run one command over several studies, so that one study's missing files stop no other."""

from collections.abc import Callable, Sequence
from pathlib import Path

from applications.exits import DISAGREES, USER_ERROR, describe
from applications.reporting.terminal import note
from applications.studies.index import write_index
from applications.studies.study import Study
from wcf_core.errors import InputError


def run_each(
    studies: Sequence[Study], out: Path | None, together: bool, work: Callable[[Study, Path], bool]
) -> int:
    """Call `work(study, folder)`, which says whether all agreed, and return the exit status."""
    status, unfinished = 0, []
    for study in studies:
        folder = (out or Path("output")) / study.name if together or out is None else out
        try:
            if not work(study, folder):
                status = DISAGREES
        except InputError as error:
            if not together:
                raise
            unfinished.append(f"Error: {study.name} did not run. {describe(error)}")
    if together or out is None:
        write_index(out or Path("output"))
    for message in unfinished:
        note(message)
    return status or (USER_ERROR if unfinished else 0)
