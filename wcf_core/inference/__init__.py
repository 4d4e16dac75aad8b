"""Estimates, intervals and tests from matrices of scores, whatever learner made them."""
