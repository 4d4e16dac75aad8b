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
_ADDED_IN_3: dict[str, dict[str, Any]] = {"Units": {"_origin": None}}


def upgraded(content: Any, version: int) -> Any:
    if version < 2:
        content = _with_attributes(content, _ADDED_IN_2)
        (settings,) = (value for _, name, value in content[1:] if name == "settings")
        settings.append(["tuple", "calibration", "aipw"])
    if version < 3:
        content = _with_attributes(content, _ADDED_IN_3)
    return content


def _with_attributes(description: Any, added: dict[str, dict[str, Any]]) -> Any:
    if not isinstance(description, list):
        return description
    parts = [_with_attributes(part, added) for part in description]
    if parts[0] == "object":
        parts[2] += [["tuple", *item] for item in added.get(parts[1], {}).items()]
    return parts
