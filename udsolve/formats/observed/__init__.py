"""Tables of what players earned, with a row for each player and round."""
