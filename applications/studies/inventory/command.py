"""The `wcf data` command."""

from pathlib import Path

import click

from applications.options import data_option
from applications.studies.study import select_studies

_ACTIONS = ("list", "fetch", "verify")


@click.command(short_help="List, download and verify the studies' source files.")
@click.argument("words", nargs=-1, metavar="[list|fetch|verify] [STUDY]")
@data_option
@click.option("--raw", is_flag=True, help="Include the microdata that only --from-raw needs.")
def data(words: tuple[str, ...], data_folder: Path | None, raw: bool) -> int:
    """List, download and verify the source files of STUDY, or of every study.

    \b
    list    each file with its address, licence and state (the default)
    fetch   download what a replication needs and does not have
    verify  check the files on disk, and download nothing

    Verify exits 1 if a file is damaged; both it and fetch exit 2 if a needed file is missing.
    Downloads go to data/ in a checkout, or else to your cache folder; WCF_CACHE names another.
    WCF_OFFLINE=1 turns them off.
    """
    actions = [word for word in words if word in _ACTIONS] or ["list"]
    names = [word for word in words if word not in _ACTIONS] or ["all"]
    if len(actions) > 1 or len(names) > 1:
        raise click.UsageError("Give at most one of list, fetch and verify, and one study.")
    studies = select_studies(names[0])

    from applications.studies.inventory import states
    from applications.studies.sources.store import DataStore

    store = DataStore(data_folder)
    if actions == ["list"]:
        states.show(studies, store)
        return 0
    return (states.fetch if actions == ["fetch"] else states.verify)(studies, store, raw)
