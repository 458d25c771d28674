"""A sweep as JSON, CSV, a table or a plot."""
