"""The classroom table that comes with the package. `python -m star.shipped` rebuilds it."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from applications.checksum import sha256_of
from applications.reporting.output import staged
from applications.studies.data.flow import SampleFlow, Step
from applications.studies.sources.provenance import Input
from star.data.build import Classrooms
from star.sources import DOI, LICENCE
from wcf_core.errors import InputError

FORMAT_VERSION = 1
FOLDER = Path(__file__).parent
_TABLE, _MANIFEST = "classrooms.csv", "manifest.json"


def save(classrooms: Classrooms, folder: Path) -> None:
    manifest = {
        "format_version": FORMAT_VERSION,
        "benchmark": classrooms.benchmark.tolist(),
        "all_pupil_benchmark": classrooms.all_pupil_benchmark.tolist(),
        "flow": [asdict(step) for step in classrooms.flow.steps],
    }
    with staged(folder) as output:
        output.csv(_TABLE, classrooms.table)
        output.text(_MANIFEST, json.dumps(manifest, indent=1) + "\n")


def load(folder: Path = FOLDER) -> Classrooms:
    manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
    if manifest["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"The classroom table in {folder} has format {manifest['format_version']}, but this "
            f"version reads format {FORMAT_VERSION}. Install the package again."
        )
    return Classrooms(
        # Arrow rounds correctly under every version of pandas, as the pinned hashes need.
        pd.read_csv(folder / _TABLE, engine="pyarrow"),
        np.array(manifest["benchmark"]),
        np.array(manifest["all_pupil_benchmark"]),
        SampleFlow([Step(**step) for step in manifest["flow"]]),
    )


def inputs() -> list[Input]:
    contents = {_TABLE: "Classroom table", _MANIFEST: "Benchmarks and sample flow"}
    return [
        Input(f"star/data/{name}", content, f"built from {DOI}", LICENCE, sha256_of(FOLDER / name))
        for name, content in contents.items()
    ]
