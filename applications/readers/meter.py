"""A file that says how far it has been read."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Meter:
    """Reports each byte once, although a file may be read twice."""

    def __init__(self, advance: Callable[[int], object], total: int) -> None:
        self._advance, self._total, self._reported = advance, total, 0

    def reach(self, share: float) -> None:
        if (more := round(share * self._total) - self._reported) > 0:
            self._reported += more
            self._advance(more)


class MeteredFile(io.FileIO):
    def __init__(self, path: Path, meter: Meter | None) -> None:
        super().__init__(path)
        self._meter, self._size = meter, max(path.stat().st_size, 1)

    def read(self, size: int | None = -1) -> bytes:
        return self._reported(super().read(size))

    def readinto(self, buffer: Any) -> int | None:
        return self._reported(super().readinto(buffer))

    def _reported(self, result: Any) -> Any:
        if self._meter is not None:
            self._meter.reach(self.tell() / self._size)
        return result
