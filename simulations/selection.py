"""The cells that a user asks for."""

from collections.abc import Iterable
from dataclasses import dataclass

from simulations.runner.cells import Cell
from simulations.studies import STUDIES
from wcf_core.errors import InputError


@dataclass(frozen=True)
class Selection:
    """Names are not case-sensitive. No design or method named means all of them."""

    studies: tuple[str, ...] = ()
    designs: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    replications: int | None = None

    def cells(self) -> list[Cell]:
        """Each chosen cell once, study by study."""
        implied = ("default",) if "default" in map(str.lower, self.methods) else ("main",)
        names = _recognised(self.studies or implied, [*STUDIES, "all"], "There is no study")
        names = list(STUDIES) if "all" in names else names
        cells = [cell for name in names for cell in STUDIES[name].grid(self.replications)]
        for setting, wanted in (("design", self.designs), ("method", self.methods)):
            if wanted:
                known = [str(cell.settings[setting]) for cell in cells if setting in cell.settings]
                chosen = _recognised(wanted, known, f"The chosen studies have no {setting}")
                cells = [cell for cell in cells if cell.settings.get(setting) in chosen]
        return list({cell.key: cell for cell in cells}.values())


def _recognised(names: Iterable[str], known: Iterable[str], complaint: str) -> list[str]:
    spelling = {name.lower(): name for name in known}
    for name in names:
        if name.lower() not in spelling:
            raise InputError(f"{complaint} {name!r}. Choose from {', '.join(spelling.values())}.")
    return [spelling[name.lower()] for name in names]


DEMONSTRATION = Selection(("default",), ("LS1", "S4", "Z1"), replications=3)
