"""`wcf audit`: how an analysis table was made, and which conclusions survive."""
