"""Files in the archive of the paper's author, and checks that load only when they are run."""

import pkgutil
from collections.abc import Callable
from pathlib import Path

GITHUB_RAW = "https://raw.githubusercontent.com/"
ARCHIVE = f"{GITHUB_RAW}hugogobato/wasserstein-causal-forests/"
PINNED_ARCHIVE = f"{ARCHIVE}522b7cb3bbfaa33ab794a4bc98f968a1dc4e676e/"
ARCHIVE_LICENCE = "none stated; cite Souto, Wasserstein Causal Forests"


def deferred(function: str) -> Callable[[Path], object]:
    """A `Source.check` named as "module:function", so that listing sources imports no reader."""
    return lambda path: pkgutil.resolve_name(function)(path)
