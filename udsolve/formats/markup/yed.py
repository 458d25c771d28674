"""yEd has no weights. People type them as the edges' labels, which it saves in GraphML or GML."""

from dataclasses import replace

from udsolve.formats.draft import SYNONYMS, Records, folded
from udsolve.formats.options import ReadOptions
from udsolve.support.text import counted

DRAWN = "\0drawn"
"""The attribute that holds the text drawn on a node or an edge. No file can use this name."""


def with_drawn_weights(edges: Records, several: list[int], options: ReadOptions, notes: list[str]) -> Records:
    """Edge labels are the attribute "label", or the weights if they hold numbers and nothing else does."""
    if DRAWN not in edges.names:
        return edges
    drawn = edges.column(edges.names.index(DRAWN))
    has_weights = any(folded(name) in SYNONYMS["weight"] for name in edges.names)
    are_weights = not has_weights and options.weight is None and any(map(_is_numeric, drawn))
    if are_weights and not options.unweighted:
        notes.append("The weights were read from the edges' labels.")
        if several:
            notes.append(
                f"Only the first label was read on {counted(len(set(several)), 'edge')} with several, "
                f"starting at {edges.place(several[0])}."
            )
    name = "weight" if are_weights else "label"
    return replace(edges, names=[name if old == DRAWN else old for old in edges.names])


def _is_numeric(label: str) -> bool:
    return label.lstrip("-+.$€£")[:1].isdigit()
