"""One writer a format, and the columns of text that they share."""
