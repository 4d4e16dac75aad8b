"""The state of each study's source files."""

from collections.abc import Sequence

from applications.exits import DISAGREES, USER_ERROR, describe
from applications.reporting.terminal import note, say
from applications.studies.sources.source import Source
from applications.studies.sources.store import DataStore, Found
from applications.studies.study import Study
from wcf_core.errors import InputError


def _state(source: Source, found: Found | None) -> str:
    if found is None:
        return "absent (optional)" if source.raw else "MISSING"
    if found.fault:
        return f"DAMAGED at {found.path}: {found.fault}"
    form = "" if found.source is source else f" as {found.source.name}"
    return f"in the {found.route}{form}, verified by {found.source.accepted_by}"


def show(studies: Sequence[Study], store: DataStore) -> None:
    # Lines, not a table: an address must stay in one piece to be copied.
    say(f"Data folder: {store.folder or 'none (name one with --data)'}\nCache: {store.cache}")
    for study in studies:
        say(f"\n{study.title}", style="bold")
        for source in study.sources:
            say(f"  {source.path}: {_state(source, store.locate(source))}", style="bold")
            say(f"      {source.title}. Licence: {source.licence}")
            say(f"      {source.url or source.advice}")


def verify(studies: Sequence[Study], store: DataStore, raw: bool) -> int:
    sound = damaged = missing = 0
    for source in (source for study in studies for source in study.sources):
        found = store.locate(source)
        if found is None and source.raw and not raw:
            continue
        say(f"{source.path}: {_state(source, found) if found else 'MISSING'}")
        if found is None:
            missing += 1
        elif found.fault:
            damaged += 1
        else:
            sound += 1
    say(f"{sound} verified, {damaged} damaged, {missing} missing.", style="bold")
    return DISAGREES if damaged else USER_ERROR if missing else 0


def fetch(studies: Sequence[Study], store: DataStore, raw: bool) -> int:
    status = 0
    for study in studies:
        wanted = [source for source in study.sources if raw or not source.raw]
        if not wanted:
            say(f"{study.title} needs no download. Add --raw for its microdata.")
        try:
            # An optional file without an address is never an error: only its owner can supply it.
            store.get_all(*(source for source in wanted if source.url or not source.raw))
        except InputError as error:
            note(f"Error: {study.name}: {describe(error)}")
            status = USER_ERROR
        for source in wanted:
            if found := store.used.get(source.path):
                state = "downloaded" if found.route == "download" else _state(source, found)
                say(f"{source.path}: {state}")
            elif source.url is None and source.raw:
                say(f"{source.path}: {_state(source, store.locate(source))}. {source.advice}")
    return status
