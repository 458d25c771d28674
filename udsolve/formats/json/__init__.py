"""Graphs in JSON, in each of its dialects."""
