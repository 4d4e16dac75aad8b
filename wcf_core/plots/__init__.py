"""Tidy tables in, matplotlib Figures out. A result's `plot()` imports what it needs from here."""
