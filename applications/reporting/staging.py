"""Publish a run's files together, so that a failed run leaves earlier outputs whole."""

import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wcf_core.errors import InputError


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` if the block ends normally.

    Files of the same name are replaced and nothing else in `folder` is touched. An unwritable
    `folder` is refused on entry, so enter before the long computation.
    """
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    work = None
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Inside the target, so that publishing is a rename within one file system.
            work = Path(tempfile.mkdtemp(prefix=".staging-", dir=folder))
            (work / "new").mkdir()
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder} ({error.strerror}). Choose another folder."
            ) from error
        yield work / "new"
        with _signals_deferred():
            _publish(work / "new", folder, work / "old")
    finally:
        with _signals_deferred():
            if work is not None:
                shutil.rmtree(work, ignore_errors=True)
            for path in created:
                with suppress(OSError):  # rmdir takes only a folder that stayed empty
                    path.rmdir()


def _publish(new: Path, folder: Path, old: Path) -> None:
    names = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    moves: list[tuple[Path, Path]] = []
    for name in names:
        target = folder / name
        if target.is_dir():
            raise InputError(f"Cannot write {target}: a folder has that name. Move it away.")
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            (old / name).parent.mkdir(parents=True, exist_ok=True)
            moves.append((target, old / name))
        moves.append((new / name, target))
    for done, (source, destination) in enumerate(moves):
        try:
            source.replace(destination)
        except OSError as error:
            for origin, moved in reversed(moves[:done]):
                moved.replace(origin)
            raise InputError(
                f"Cannot replace {folder / source.name} ({error.strerror}). Close any program "
                "that has it open. The earlier files are unchanged."
            ) from error


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C and SIGTERM back until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
