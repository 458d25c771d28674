"""Graphs with a node or an edge a line: Pajek, Matrix Market and NetworkX edge lists."""
