"""Learners of the conditional law. Each follows `wcf_core.law.LawLearner`."""

from wcf_core.learners.published.booster import ParticleBooster
from wcf_core.learners.published.tuned import TunedBooster
from wcf_core.learners.two_part import TwoPart

__all__ = ["ParticleBooster", "TunedBooster", "TwoPart"]
