"""From units to a cross-fitted law, and from that to scores: the work behind the estimator."""
