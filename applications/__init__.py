"""The `wcf` command: users' own files, reports, and what the three studies share."""
