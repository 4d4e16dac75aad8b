"""The smallest piece of work that is run, saved and reused."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

Row = dict[str, Any]
Settings = dict[str, str | int | None]


@dataclass(frozen=True, eq=False)
class Cell:
    """One call `function(**settings)`, which returns rows of numbers and labels.

    `kind` names the file of results. `function` lives at module level, so that a worker can
    import it, and draws its randomness from its settings alone. Settings are strings, whole
    numbers or None; the command line selects on `design` and `method`. `parameters` holds
    whatever else decides the result, above all the estimator's parameters and a revision number
    that is raised when its code changes. `seconds` is a rough CPU time, for planning only.
    `needs` fetches the cell's data files, and raises MissingData if they cannot be had.
    """

    kind: str
    function: Callable[..., list[Row]]
    settings: Mapping[str, str | int | None]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seconds: float = 1.0
    needs: Callable[[], object] | None = None

    @cached_property
    def key(self) -> str:
        identity = [self.kind, dict(self.settings), dict(self.parameters)]
        text = json.dumps(identity, sort_keys=True, default=repr)
        # The letter stops a key made of digits from being read as a number.
        return "k" + hashlib.sha256(text.encode()).hexdigest()[:13]

    def __str__(self) -> str:
        shown = (f"{name}={value}" for name, value in self.settings.items() if value is not None)
        return f"{self.kind}({', '.join(shown)})"
