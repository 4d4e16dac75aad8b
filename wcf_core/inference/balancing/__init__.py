"""The balanced calibration: a weighted regression of the held-out residuals, and its errors."""
