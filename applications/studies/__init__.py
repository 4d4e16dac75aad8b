"""What the three studies share, in folders that match a study's own."""
