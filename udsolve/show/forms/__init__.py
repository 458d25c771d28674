"""The forms that a table takes."""
