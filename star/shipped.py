"""`python -m star.shipped` rebuilds the classroom table that comes with the package."""

from pathlib import Path

import click

from applications.options import data_option
from applications.studies.sources.store import DataStore
from star.data.build import build_classrooms
from star.data.records import get_records
from star.data.shipped import FOLDER, save


@click.command()
@data_option
def rebuild(data_folder: Path | None) -> None:
    """Replace the shipped table with one built from the pupil and school files."""
    save(build_classrooms(get_records(DataStore(data_folder))), FOLDER)


if __name__ == "__main__":
    rebuild()
