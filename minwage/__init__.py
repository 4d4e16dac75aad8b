"""US states: minimum-wage increases and the distribution of hourly wages."""
