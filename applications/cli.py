"""The `wcf` command: finds its subcommands and turns expected failures into one line."""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NoReturn

import click

from applications.exits import INTERRUPTED, USER_ERROR, describe

# A command's module imports little beyond click, because `wcf --help` loads them all.
BUILT_IN = {
    "audit": "applications.studies.audit.command:audit",
    "data": "applications.studies.inventory.command:data",
    "fit": "applications.fit.command:fit",
    "panel": "applications.panel.command:panel",
    "replicate": "applications.studies.replication.command:replicate",
}
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def _commands() -> dict[str, EntryPoint]:
    found = {entry.name: entry for entry in entry_points(group="wcf.commands")}
    return found | {name: EntryPoint(name, at, "wcf.commands") for name, at in BUILT_IN.items()}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        entry = _commands().get(cmd_name)
        return entry.load() if entry else None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="wasserstein-causal-forests", message="wcf %(version)s")
def wcf() -> None:
    """Wasserstein Causal Forests: treatment effects on outcomes that are distributions."""


def _stop(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


def _warning_printer() -> Callable[..., None]:
    """Prints each distinct warning once, although every seed's fit may raise it."""
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        line = " ".join(str(message).split())
        if line not in shown:
            shown.add(line)
            print("Warning:", line, file=sys.stderr)

    return show


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run `wcf`. Exits 0 on success, 1 if a number or check disagrees, 2 on a user's mistake."""
    # A scheduler's SIGTERM then cleans up as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The libraries make a million objects that never die, and each collection would visit them all.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warning_printer()
            status = wcf.main(args, prog_name="wcf", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        _stop(error.format_message(), USER_ERROR)
    except click.ClickException as error:
        _stop(f"Error: {' '.join(error.format_message().split())}", USER_ERROR)
    except (click.Abort, KeyboardInterrupt):
        _stop("Interrupted.", INTERRUPTED)
    except MemoryError:
        _stop("Error: out of memory. Use fewer jobs or a smaller input.", USER_ERROR)
    except (ValueError, OSError) as error:
        from wcf_core.errors import InputError

        if not isinstance(error, InputError | OSError) or os.environ.get("WCF_TRACEBACK"):
            raise
        _stop(f"Error: {describe(error)}", USER_ERROR)
    finally:
        signal.signal(signal.SIGTERM, previous)
        gc.set_threshold(*thresholds)
    sys.exit(status if isinstance(status, int) else 0)
