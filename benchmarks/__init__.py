"""Benchmarks against peers, and the figures of the docs."""
