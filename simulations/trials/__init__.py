"""The default estimator beside plain regressions, on the small samples that users bring."""
