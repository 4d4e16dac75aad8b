"""The model file: a zip of one JSON description and the plain .npy arrays that it refers to."""

import json
import os
import secrets
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from wcf_core.errors import InputError
from wcf_core.storage.graph import Reader, Writer
from wcf_core.storage.upgrades import upgraded

FORMAT, VERSION = "wasserstein-causal-forest", 3
_DESCRIPTION = "model.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
)


def write(path: str | os.PathLike[str], content: Any) -> None:
    """Replace the file in one step, so that a failure leaves an earlier one whole."""
    target, writer = Path(path), Writer()
    description = {"format": FORMAT, "version": VERSION, "content": writer.describe(content)}
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(_member(_DESCRIPTION), json.dumps(description))
                for number, array in enumerate(writer.arrays):
                    with archive.open(_member(f"{number}.npy"), "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, array, allow_pickle=False)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        partial.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            description = json.loads(archive.read(_DESCRIPTION))
            if description["format"] != FORMAT:
                raise ValueError("another program wrote it")
            if description["version"] > VERSION:
                raise InputError(
                    f"{path} has model format {description['version']}, and this release reads up "
                    f"to {VERSION}. Upgrade the package."
                )

            def array(number: int) -> np.ndarray:
                with archive.open(f"{number}.npy") as member:
                    return np.lib.format.read_array(member, allow_pickle=False)

            return Reader(array).build(upgraded(description["content"], description["version"]))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, or is not a saved model ({error}). Use a file made by save()."
        ) from error


def _member(name: str) -> zipfile.ZipInfo:
    """With no timestamp, so that the same model gives the same bytes."""
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_DEFLATED
    return member
