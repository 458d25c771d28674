"""A fit for programs and people."""
