"""The node attributes that --keep carries through, as text."""

from collections.abc import Sequence

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import Records, folded, suggestion
from udsolve.formats.table.edge_list import unguarded
from udsolve.support.arrays import Indices
from udsolve.support.text import quoted


def kept_attributes(
    wanted: Sequence[str], described: Sequence[tuple[Records, Indices]], count: int
) -> dict[str, tuple[str, ...]]:
    """Each attribute's text for each node. Records describe the nodes beside them, and later ones win."""
    kept = {}
    for name in wanted:
        having = [(records, nodes) for records, nodes in described if folded(name) in records.positions]
        if not having:
            known = [other for records, _ in described for other in records.names]
            fix = suggestion(name, known) or "The nodes have none: give a table of them with --nodes."
            raise InputError(f"--keep {quoted(name)} matches no attribute of the nodes. {fix}")
        texts = np.full(count, "", object)
        for records, nodes in having:
            is_exact = records.names.count(name) == 1
            cells = records.column(records.names.index(name)) if is_exact else records.merged([folded(name)]) or ()
            column = np.array(list(unguarded(cells) if records.separator else cells), object)
            texts[nodes[column != ""]] = column[column != ""]
        kept[name] = tuple(texts.tolist())
    return kept
