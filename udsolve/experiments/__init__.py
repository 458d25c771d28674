"""Generators, batches and sweeps."""
