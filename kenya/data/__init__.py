"""From the experiment's files, or the author's archive, to the village table and benchmarks."""
