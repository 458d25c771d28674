"""A what-if, for programs and for people."""
