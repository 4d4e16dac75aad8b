"""`wcf panel`: from a file of units over time to a report."""
