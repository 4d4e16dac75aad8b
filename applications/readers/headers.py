"""Finding the requested columns among a file's names."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wcf_core.errors import InputError, unknown_name

Row = tuple[int, list]  # the line or row number, and its cells

HEAD_ROWS = 200  # how far down a header is looked for


def _exact(name: object) -> str:
    return unicodedata.normalize("NFKC", str(name)).strip()


def _loose(name: object) -> str:
    return re.sub(r"[\s_\ufeff]+|^#|(?<=\w)-", "", _exact(name)).casefold()


def positions(request: str, names: Sequence[object]) -> list[int]:
    """The columns that a name means: as spelt, else ignoring case, spaces and underscores.

    A name with `*` that is no column's own is a pattern.
    """
    for key in (_exact, lambda name: _exact(name).casefold(), _loose):
        wanted = key(request)
        if found := [i for i, name in enumerate(names) if wanted and key(name) == wanted]:
            return found
    if "*" not in request:
        return []
    pattern = re.compile(".*".join(map(re.escape, _exact(request).split("*"))), re.IGNORECASE)
    return [i for i, name in enumerate(names) if _exact(name) and pattern.fullmatch(_exact(name))]


def locate(requests: Iterable[str], names: Sequence[object]) -> dict[str, dict[str, int]]:
    """For each request, the name and position of every column that it selects.

    A column keeps the file's spelling, so two spellings of one name select one column.
    """
    located = {}
    for request in requests:
        found = positions(request, names)
        if not found:
            raise unknown_name(request, [_exact(n) for n in names if _exact(n)])
        located[request] = {_exact(names[i]): i for i in found}
        if len(located[request]) < len(found) or (len(found) > 1 and "*" not in request):
            twins = ", ".join(f"{_exact(names[i])!r} (column {i + 1})" for i in found[:6])
            raise InputError(f"{request!r} could mean any of {twins}. Give each its own name.")
    return located


@dataclass(frozen=True)
class Header:
    """The row, among a file's first, that names most of the requested columns."""

    position: int
    n_found: int
    n_words: int  # cells with a letter in them

    @classmethod
    def find(cls, head: list[Row], requests: Sequence[str]) -> "Header":
        best = cls(0, 0, 0)
        keys = [_loose(request) for request in requests]
        for position, (_, cells) in enumerate(head):
            names = [name for name in map(_exact, cells) if name]
            present = set(map(_loose, names))
            n_found = sum(
                key in present or ("*" in request and bool(positions(request, names)))
                for request, key in zip(requests, keys, strict=True)
            )
            row = cls(position, n_found, sum(any(map(str.isalpha, name)) for name in names))
            if n_found == len(requests) and len(names) > 1:
                return row
            if row.merit > best.merit:
                best = row
        return best

    @property
    def merit(self) -> tuple[int, int]:
        return self.n_found, self.n_words
