"""Questions beyond the average effect, each answered from the units' scores."""
