"""Units seen over time: difference in differences for distributions."""
