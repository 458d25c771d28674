"""The definitions, written plainly. Nothing here imports the solver."""
