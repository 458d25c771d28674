"""The totals in the margins of a matrix. They are known by their sums, so in any language."""

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.numerals import without_trailing_zeros
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.vocabulary import names_a_total
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Floats
from udsolve.support.text import listing, quoted

_SURE = 3
"""So many sums of several terms do not agree by chance."""

_SMALL = 4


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
    sides = (amounts, left), (amounts.T.copy(), right)
    in_rows, in_columns = (_totals(*side, unit) for side in sides)
    if not in_rows and not in_columns:  # Few tables put their totals first.
        in_rows, in_columns = (_first_as_total(*side, unit) for side in sides)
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
    if options.totals is None and not (options.input_format in ("matrix", "square") and min(evidence) >= _SURE):
        raise InputError(
            f"the matrix seems to hold totals, in {described}. Give\n"
            "  --totals drop to leave those out, or\n  --totals keep if they are nodes like the others."
        )
    notes.append(f"Left out the totals in {described}. --totals keep reads them as nodes.")
    return [at for at in rows if at not in in_rows], [at for at in columns if at not in in_columns]


def _totals(amounts: Floats, labels: list[str], unit: float) -> dict[int, int]:
    """The rows that add up others, each with the number of true sums that show it."""
    found = {}
    # A total adds up all the nodes above it, or those since the last total, or that total and those.
    sums, terms = np.zeros((2, 3, amounts.shape[1]))
    for at, row in enumerate(amounts):
        shown, is_last = _sums_shown(row, sums, terms, unit), at == len(amounts) - 1
        if at and labels and names_a_total(labels[at]) and (shown or is_last):
            found[at] = _SURE if shown else 0
        elif _is_telling(row, shown, is_last):
            found[at] = shown
        if at in found:
            sums[1], terms[1], sums[2], terms[2] = 0, 0, row, row != 0
        else:
            sums += row
            terms += row != 0
    return found


def _first_as_total(amounts: Floats, labels: list[str], unit: float) -> dict[int, int]:
    rest = amounts[None, 1:]
    shown = _sums_shown(amounts[0], rest.sum(axis=1), (rest != 0).sum(axis=1, dtype=float), unit)
    if shown and labels and names_a_total(labels[0]):
        return {0: _SURE}
    return {0: shown} if _is_telling(amounts[0], shown, amounts[0].max() > _SMALL) else {}


def _sums_shown(row: Floats, sums: Floats, terms: Floats, unit: float) -> int:
    """If the row equals one of these rows of sums, to within rounding: how many of them have several terms."""
    slack = np.minimum((terms + 1) * unit / 2, np.abs(sums) / 50) * (terms > 1) + np.abs(sums) * 1e-9
    agree = (np.abs(row - sums) <= slack).all(axis=1)
    return int((terms[agree] > 1).sum(axis=1).max(initial=0))


def _is_telling(total: Floats, shown: int, is_outermost: bool) -> bool:
    """A few small whole numbers add up by chance, and a row in the middle has many chances."""
    if shown >= _SURE or not shown or np.count_nonzero(total) < 2:
        return shown >= _SURE
    is_large = bool(np.abs(total).max() > _SMALL or (total % 1).any())
    return (is_large or shown + int(np.count_nonzero(total)) > 3) if is_outermost else is_large and shown > 1
