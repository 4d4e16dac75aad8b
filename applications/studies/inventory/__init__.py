"""`wcf data`: list, fetch and verify the source files."""
