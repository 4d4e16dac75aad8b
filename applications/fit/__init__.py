"""`wcf fit`: from a user's file to a report."""
