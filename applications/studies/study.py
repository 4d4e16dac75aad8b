"""What a study gives the `wcf` command, and how studies are found."""

from __future__ import annotations

import pkgutil
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from applications.studies.sources.source import Source
    from applications.studies.sources.store import DataStore


@dataclass(frozen=True)
class Run:
    """What the user asked of a study."""

    store: DataStore
    from_raw: bool = False
    variants: bool = False
    n_jobs: int = -1


@dataclass(frozen=True)
class Study:
    """Registered in the entry-point group `wcf.studies`, under the name of its package.

    The package has these functions, each imported only when its command runs:

    - `replication.run.replicate(run) -> Replication`
    - `replication.run.sample(store) -> Units`, the paper's units, with clusters where known
    - `audit.run.audit(run) -> Audit`
    - `audit.run.trace(run, unit) -> list[Table]`
    """

    name: str
    title: str
    sources: tuple[Source, ...]
    position: int = 100  # in the order of `all`

    def call(self, function: str, *arguments: Any) -> Any:
        """Run a function of the study's package, named as "module:function"."""
        from wcf_core.parallel import serial_blas

        found = pkgutil.resolve_name(f"{self.name}.{function}")
        with serial_blas():  # or the last digits of a regression follow the number of cores
            return found(*arguments)


def select_studies(name: str) -> list[Study]:
    """The study of that name, or with "all" every one that is installed."""
    entries = {entry.name: entry for entry in entry_points(group="wcf.studies")}
    if name.lower() == "all":
        return sorted((entry.load() for entry in entries.values()), key=lambda s: s.position)
    if name.lower() not in entries:
        raise click.UsageError(
            f"There is no study {name!r}. Choose {', '.join(sorted(entries))} or all."
        )
    return [entries[name.lower()].load()]
