"""Resumable execution of Monte Carlo cells, whatever they compute."""
