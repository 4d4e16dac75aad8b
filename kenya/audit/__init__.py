"""Checks of the table, what each choice does, and which of the paper's claims survive."""
