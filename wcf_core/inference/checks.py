"""How inference refuses an unknown name."""

from collections.abc import Hashable, Sequence

from wcf_core.errors import unknown_name


def check_choice(value: object, choices: Sequence[object], name: str) -> None:
    if not isinstance(value, Hashable) or value not in choices:
        raise unknown_name(value, choices, name)
