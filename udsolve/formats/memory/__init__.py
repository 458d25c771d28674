"""Markets and tables that are objects in Python. They are drafted as files are, and meet the same rules."""
