"""Tools for building an analysis table and accounting for it."""
