"""The tables of the docs. Each is a function with the name of its mark, which yields a header and then the rows."""
