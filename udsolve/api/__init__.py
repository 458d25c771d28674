"""The public functions and their results. Each command calls what is here."""
