"""From the survey and policy files, or the author's archive, to the state-year table."""
