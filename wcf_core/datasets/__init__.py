"""Example data."""

from wcf_core.datasets.survey import example_records

__all__ = ["example_records"]
