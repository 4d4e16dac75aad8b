"""The paper's booster and its tuning."""
