"""From one row a person to one row a unit."""
