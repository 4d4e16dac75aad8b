"""Files that an earlier run left in a folder, which would pass for this run's."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from applications.reporting.output import digest_of
from wcf_core.errors import some, warn

_MODEL = "model.wcf"
_FORMS = ("csv", "tex", "png", "pdf")
_LISTING = re.compile(r'<meta name="wcf-files" content="([^"]*)">')
_MENTION = re.compile(r'<span class="file">(\w+)\.\w+</span>')


def earlier_files(folder: Path) -> dict[str, str | None]:
    """What the folder's report came with, each with the digest that the report lists, if any."""
    report = folder / "report.html"
    page = report.read_text("utf-8", "replace") if report.is_file() else ""
    named = [f"{stem}.{form}" for stem in _MENTION.findall(page) for form in _FORMS]
    files = dict.fromkeys([_MODEL, *named])
    listing = _LISTING.search(page)
    return files | dict(re.findall(r"([\w.]+):(\w+)", listing[1] if listing else ""))


def tidy_up(
    folder: Path, earlier: dict[str, str | None], written: Collection[str], sources: Sequence[Path]
) -> None:
    """Remove a table or figure only if it is still, byte for byte, what the earlier run wrote."""
    read, kept = {source.resolve() for source in sources}, []
    for name, digest in earlier.items():
        path = folder / name
        if name in written or not path.is_file() or path.resolve() in read:
            continue
        if name != _MODEL and digest == digest_of(path):
            path.unlink()
        else:
            kept.append(name)
    if kept:
        warn(
            f"An earlier run left {some(kept, 12)} in {folder}. This run did not write them, so "
            "they may not match its results. Remove them, or use another --out."
        )
