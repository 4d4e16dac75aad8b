"""Tables, charts and reports, and how they reach the terminal and the disk."""
