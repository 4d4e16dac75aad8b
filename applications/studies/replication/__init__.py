"""`wcf replicate`: fit as the paper did, and compare with what it prints."""
