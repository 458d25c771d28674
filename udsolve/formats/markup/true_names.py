"""The names that GraphML's nodes had before a writer gave them other ids."""

import json
from dataclasses import replace

from udsolve.errors import InputError
from udsolve.formats.cells import Cells
from udsolve.formats.draft import Draft

ESCAPED_NAME = "udsolve_name"
"""The node attribute that holds, as a JSON string, a name with characters that XML forbids."""


def with_true_names(draft: Draft) -> Draft:
    draft = _with_former_ids(draft)
    return _with_escaped_names(draft) if ESCAPED_NAME in draft.nodes.names else draft


def _with_former_ids(draft: Draft) -> Draft:
    """igraph numbers the nodes n0, n1 and so on, and keeps the ids that it read in an attribute."""
    if "id" not in draft.nodes.names or any(name != f"n{node}" for node, name in enumerate(draft.ids)):
        return draft
    former = draft.nodes.column(draft.nodes.names.index("id"))
    is_named = any(draft.labels or ()) and "split_for" not in draft.edges.names
    if is_named or not all(former) or len(set(former)) < len(former):
        return draft
    return _renamed(draft, dict(zip(draft.ids, former, strict=True)), owners_too=False)


def _with_escaped_names(draft: Draft) -> Draft:
    escaped = draft.nodes.column(draft.nodes.names.index(ESCAPED_NAME))
    try:
        name = {old: str(json.loads(text)) for old, text in zip(draft.ids, escaped, strict=True) if text}
    except ValueError:
        raise InputError(f"a node's {ESCAPED_NAME} is damaged. Remove that attribute.") from None
    return _renamed(draft, name, owners_too=True)


def _renamed(draft: Draft, name: dict[str, str], owners_too: bool) -> Draft:
    def renamed(cells: Cells) -> Cells:
        return [name.get(cell, cell) for cell in cells]

    edges = draft.edges
    columns = [
        renamed(c) if owners_too and n == "split_for" else c for n, c in zip(edges.names, edges.columns, strict=True)
    ]
    source, target, ids = (renamed(list(cells)) for cells in (draft.source, draft.target, draft.ids))
    return replace(draft, source=source, target=target, ids=ids, edges=replace(edges, columns=columns))
