"""Outcomes, matchings and results as people state them, not yet checked."""
