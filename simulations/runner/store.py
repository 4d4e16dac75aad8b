"""Results on disk: one CSV file for each kind of cell, and a journal of cells not yet in it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd
from filelock import FileLock

from applications.reporting.output import staged
from simulations.runner.cells import Cell, Row
from wcf_core.errors import InputError

FORMAT = 1


class Store:
    """A folder of results that survives a kill at any moment and may serve several runs at once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def check_writable(self) -> None:
        """Fail now, instead of after the first cell."""
        with staged(self.folder):
            pass

    def save(self, cell: Cell, rows: list[Row]) -> None:
        record = {"key": cell.key, "settings": dict(cell.settings), "rows": rows}
        # The leading newline ends any record that a killed run left unfinished.
        line = "\n" + json.dumps(record, default=lambda value: value.item())
        self.folder.mkdir(parents=True, exist_ok=True)
        with self._lock(), self._journal(cell.kind).open("a", encoding="utf-8") as journal:
            journal.write(line)

    def load(self, cells: Sequence[Cell]) -> pd.DataFrame:
        """The stored rows of these cells, each with its key and settings."""
        keys = {cell.key for cell in cells}
        frames = [self.read(kind) for kind in dict.fromkeys(cell.kind for cell in cells)]
        found = [frame[frame["key"].isin(keys)] for frame in frames]
        return pd.concat(found, ignore_index=True) if found else pd.DataFrame({"key": []})

    def load_earlier(self, cells: Sequence[Cell]) -> pd.DataFrame:
        """The rows that another revision of the code left for these cells' settings."""
        found = []
        for kind in dict.fromkeys(cell.kind for cell in cells):
            own, table = [cell for cell in cells if cell.kind == kind], self.read(kind)
            table = table[~table["key"].isin({cell.key for cell in own})]
            names = list(own[0].settings)
            if set(names) <= set(table):
                wanted = {tuple(cell.settings.get(name) for name in names) for cell in own}
                settings = table[names].astype(object).where(table[names].notna(), None)
                found.append(table.loc[[tuple(row) in wanted for row in settings.to_numpy()]])
        return pd.concat(found, ignore_index=True) if found else pd.DataFrame({"key": []})

    def missing(self, cells: Sequence[Cell]) -> list[Cell]:
        """The cells without results, each once, in their order."""
        stored = set(self.load(cells)["key"])
        return list({cell.key: cell for cell in cells if cell.key not in stored}.values())

    def read(self, kind: str) -> pd.DataFrame:
        """Every stored row of a kind, once its journal has been moved into its CSV file."""
        if self._journal(kind).exists():
            with self._lock():
                self._absorb_journal(kind)
        return self._read_table(kind)

    def _absorb_journal(self, kind: str) -> None:
        journal = self._journal(kind)
        records = []
        with suppress(FileNotFoundError):  # another run took the lock first
            for line in journal.read_text(encoding="utf-8").splitlines():
                with suppress(json.JSONDecodeError):  # cut short, so the cell runs again
                    records.append(json.loads(line))
        if records:
            table = _merge(self._read_table(kind), records)
            text = table.to_csv(index=False, float_format="%.8g", lineterminator="\n")
            with staged(self.folder) as output:
                output.text(self._table(kind).name, text)
        journal.unlink(missing_ok=True)

    def _read_table(self, kind: str) -> pd.DataFrame:
        path = self._table(kind)
        if not path.exists():
            return pd.DataFrame({"format": [], "key": []})
        try:
            table = pd.read_csv(path, keep_default_na=False, na_values=[""])
        except ValueError:
            table = pd.DataFrame()
        if not {"format", "key"} <= set(table) or (table["format"] != FORMAT).any():
            raise InputError(
                f"{path} is not a table of simulation results in format {FORMAT}. "
                "Restore it, upgrade this package if a newer one wrote it, or choose another --out."
            )
        return table

    def _table(self, kind: str) -> Path:
        return self.folder / f"{kind}.csv"

    def _journal(self, kind: str) -> Path:
        return self.folder / f".{kind}.journal"

    def _lock(self) -> FileLock:
        return FileLock(self.folder / ".lock")


def _merge(table: pd.DataFrame, records: list[Row]) -> pd.DataFrame:
    """Put each record in place of older results for its settings, in an order of their own."""
    latest = {json.dumps(record["settings"], sort_keys=True): record for record in records}
    fresh = pd.DataFrame(
        {"format": FORMAT, "key": record["key"], **record["settings"], **row}
        for record in latest.values()
        for row in record["rows"]
    )
    settings = list(dict.fromkeys(name for record in records for name in record["settings"]))
    both = pd.concat([table, fresh], ignore_index=True) if len(table) else fresh
    group = both.groupby(settings, dropna=False).ngroup()
    is_fresh = both.index >= len(table)
    both = both[is_fresh | ~group.isin(group[is_fresh])].infer_objects()
    first = ["format", "key", *settings]
    rest = sorted(set(both) - set(first), key=lambda c: (pd.api.types.is_numeric_dtype(both[c]), c))
    return both.sort_values([*settings, "key"], kind="stable")[first + rest]
