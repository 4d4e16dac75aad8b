"""Tests that redraw the treatment as the design drew it, and so need no model."""
