"""Fitted models on disk, in a format that holds data alone and so runs no code on loading."""
