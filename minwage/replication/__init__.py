"""The paper's analysis of the table, beside the numbers that it prints."""
