"""What programs and people write where a value is missing. One list serves every format and every column."""

from string import ascii_lowercase

MISSING = frozenset(
    [
        "",
        *("NA", "<NA>", "NaN", "nan", "NAN", "-nan", "NaT", "None"),  # R, pandas, NumPy and igraph
        *(".", *("." + letter for letter in ascii_lowercase)),  # Stata and SAS
        *("#NULL!", "#N/A", "#NA", "#NV"),  # SPSS and spreadsheets
        *("NULL", "null", "\\N"),  # Databases
        *("N/A", "n/a", "n.a.", "N.A.", "-", "--", "---", "\u2013", "\u2014", "..", "..."),  # People
    ]
)

NO_EDGE = MISSING | {"-inf", "-Inf", "-INF", "-Infinity"}
"""In a matrix. An assignment problem forbids a pair by a weight of minus infinity."""

FAILED = frozenset(["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!", "#ERROR!"])
"""A spreadsheet's failed formulas. They are no names, but nor do they say that there is no value."""
