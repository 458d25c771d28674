"""A run of the natural dynamics, for programs and for people."""
