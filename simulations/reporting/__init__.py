"""From errors of single replications to tables, figures and the comparison with the paper."""
