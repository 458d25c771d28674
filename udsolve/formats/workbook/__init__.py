"""Workbooks: a reader for each format, and the rules that they share."""
