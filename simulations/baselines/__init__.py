"""The two distributional forests that the paper compares itself with."""

from simulations.baselines.forests import DRF, CausalDRF

__all__ = ["DRF", "CausalDRF"]
