"""Descriptions in an older format, brought up to today's as they are read."""

from typing import Any

# What format 2 added to each class, with the values under which a model answers as it did.
_ADDED_IN_2: dict[str, dict[str, Any]] = {
    "CrossFit": {
        "calibration": "aipw",
        "randomised": False,
        "covariates": ["list"],
        "from_records": False,
    },
    "Terms": {"shared_size": 0},
    "Units": {"blocks": None, "_kept": None, "_recorded": None},
}


def upgraded(content: Any, version: int) -> Any:
    if version < 2:
        content = _with_attributes(content, _ADDED_IN_2)
        _settings(content).append(["tuple", "calibration", "aipw"])
    if version < 3:
        seed = next(value for _, name, value in _settings(content)[1:] if name == "random_state")
        added: dict[str, dict[str, Any]] = {
            "CrossFit": {"seed": seed or 0, "inclusion": None},
            "Units": {"arms": None, "_origin": None},
        }
        content = _with_attributes(content, added)
    return content


def _settings(content: Any) -> Any:
    (settings,) = (value for _, name, value in content[1:] if name == "settings")
    return settings


def _with_attributes(description: Any, added: dict[str, dict[str, Any]]) -> Any:
    if not isinstance(description, list):
        return description
    parts = [_with_attributes(part, added) for part in description]
    if parts[0] == "object":
        parts[2] += [["tuple", *item] for item in added.get(parts[1], {}).items()]
    return parts
