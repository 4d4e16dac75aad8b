"""Example data."""

from wcf_core.datasets.survey import example_records
from wcf_core.datasets.wages import example_panel

__all__ = ["example_panel", "example_records"]
