"""What every study shares: the command line, downloads, runners, tables, figures and reports."""
