"""Bargaining on networks with unequal powers."""

__version__ = "0.1.0"
