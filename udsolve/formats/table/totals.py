"""The totals in the margins of a matrix. They are known by their sums, so in any language."""

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.numerals import without_trailing_zeros
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.vocabulary import names_a_total
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Floats, Indices
from udsolve.support.text import listing, quoted

_SURE = 3
"""So many sums of several terms do not agree by chance."""


def without_totals(
    weights: Numbers, size: tuple[int, int], left: list[str], right: list[str], options: ReadOptions, notes: list[str]
) -> tuple[list[int], list[int]]:
    """The rows and the columns that are nodes."""
    rows, columns = list(range(size[0])), list(range(size[1]))
    if options.totals == "keep" or not all(size):
        return rows, columns
    amounts = weights.floats().reshape(size)
    # Published tables round each figure after adding them up.
    exponents = without_trailing_zeros(weights).exponent[amounts.ravel() != 0]
    unit = 10.0 ** min(int(exponents.min(initial=0)), 0)
    asked = options.totals == "drop"
    in_rows, in_columns = _totals(amounts, left, unit, asked), _totals(amounts.T.copy(), right, unit, asked)
    if not in_rows and not in_columns:
        return rows, columns
    evidence = [*in_rows.values(), *in_columns.values()]
    # What follows the total of a table among one set of nodes, such as its imports, is margin too.
    for found, own, other in ((in_rows, left, right), (in_columns, right, left)):
        if len(found) > 1 and own and set(own[: min(found)]) <= set(other):
            found |= {at: 0 for at in range(min(found), max(found)) if own[at] not in other}
    described = listing(
        [
            f"the {what} {quoted(labels[at])}" if labels and labels[at] else f"{what} {at + 1}"
            for what, found, labels in (("row", in_rows, left), ("column", in_columns, right))
            for at in sorted(found)
        ]
    )
    if not asked and not (options.input_format in ("matrix", "square") and min(evidence) >= _SURE):
        raise InputError(
            f"the matrix seems to hold totals, in {described}. Give\n"
            "  --totals drop to leave those out, or\n  --totals keep if they are nodes like the others."
        )
    notes.append(f"Left out the totals in {described}. --totals keep reads them as nodes.")
    return [at for at in rows if at not in in_rows], [at for at in columns if at not in in_columns]


def _totals(amounts: Floats, labels: list[str], unit: float, asked: bool) -> dict[int, int]:
    """The rows that add up others, each with the number of true sums that show it."""
    found, count = {}, len(amounts)
    terms = (amounts != 0).astype(np.int32)
    # A total adds up all the nodes above it, or those since the last total, or that total and those.
    sums, counts = np.zeros((3, amounts.shape[1])), np.zeros((3, amounts.shape[1]), np.int32)

    def note(at: int, sums: Floats, counts: Indices) -> bool:
        slack = np.minimum((counts + 1) * unit / 2, np.abs(sums) / 50) * (counts > 1) + np.abs(sums) * 1e-9
        agree = (np.abs(amounts[at] - sums) <= slack).all(axis=1)
        shown = int((counts[agree] > 1).sum(axis=1).max(initial=0))
        is_outermost = at in (0, count - 1)
        if bool(labels) and names_a_total(labels[at]) and (shown or at == count - 1):
            found[at] = _SURE if shown else 0
        elif shown and (asked or terms[at].sum() > 1) and _is_telling(amounts[at], shown, is_outermost):
            found[at] = shown
        return at in found

    with np.errstate(all="ignore"):
        for at in range(count):
            if at and note(at, sums, counts):
                sums[1:], counts[1:] = [0 * amounts[at], amounts[at]], [0 * terms[at], terms[at]]
            else:
                sums += amounts[at]
                counts += terms[at]
        if count > 2 and not found:
            note(0, sums[:1] - amounts[0], counts[:1] - terms[0])
    return found


def _is_telling(total: Floats, shown: int, is_outermost: bool) -> bool:
    """A few small whole numbers add up by chance, and a row in the middle has many chances."""
    is_unlikely = np.abs(total).max() > 4 or (total % 1).any() or (is_outermost and shown + np.count_nonzero(total) > 3)
    return shown >= _SURE or (bool(is_unlikely) and (is_outermost or shown > 1))
