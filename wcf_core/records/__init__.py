"""From one row a person to one row a unit."""

from wcf_core.records.reshape import units_from_long

__all__ = ["units_from_long"]
