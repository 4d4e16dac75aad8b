"""SAS transport files, which say neither how many rows they have nor where they end."""

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from applications.readers.options import note
from wcf_core.errors import InputError

_CARD = 80  # the file is a stack of cards of this many bytes
_MEMBER, _ROWS = b"HEADER RECORD*******MEMB", b"HEADER RECORD*******OBS"


@contextmanager
def first_data_set(path: Path) -> Iterator[Path]:
    """The file itself, or a copy that ends where its second data set starts."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        second = _card(content, _MEMBER, _card(content, _MEMBER, 0) + _CARD)
        start = content[:second] if second > 0 else None
    if start is None:
        yield path
        return
    note("The file holds several data sets. Only the first was read.")
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "first.xpt").write_bytes(start)
        yield copy


def check_whole(path: Path, row_bytes: int) -> None:
    """After the last whole row, only blanks may fill the last card."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        header, size = _card(content, _ROWS, 0), len(content)
        rest = content[size - (size - header - _CARD) % max(row_bytes, 1) :]
    if header < 0 or size % _CARD or rest.strip(b" \0") or len(rest) >= _CARD:
        raise InputError(
            "The file is incomplete: it ends within a record. Copy or download it again."
        )


def _card(content: mmap.mmap, opening: bytes, start: int) -> int:
    while (start := content.find(opening, start)) >= 0 and start % _CARD:
        start += 1
    return start
