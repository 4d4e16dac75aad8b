"""The released path of `wcf_core.datasets.example_records`."""

from wcf_core.datasets import example_records

__all__ = ["example_records"]
