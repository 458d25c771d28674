"""Graphs as nested elements: GraphML, GEXF and GML."""
