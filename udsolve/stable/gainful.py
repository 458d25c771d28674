"""The few edges of a dense market that are worth more than some prices, found in one quick pass."""

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import frozen
from udsolve.kernels.runner import Runner
from udsolve.model.outcome import Outcome
from udsolve.support.arrays import NONE, Amounts, Flags, Indices

Pair = tuple[Amounts, Amounts]


def gainful_edges(
    outcome: Outcome, price: Amounts, asked: Amounts, most: int, runner: Runner, known_slack: int = 0
) -> Indices | None:
    """The unused ones above the `price` of either end and what is `asked` by the other. None if over about `most`.

    The outcome is stable. Edges to which it leaves less than `known_slack` may be left out.
    """
    market, weight, deals = outcome.market, outcome.grid.weight, outcome.whole_deals()
    if price.min() + asked.min() >= outcome.grid.largest:
        return deals[:0]
    found = np.empty(most + 8, np.intp)
    if market.matrix is None:
        ends = frozen(market.source), frozen(market.target)
        count = runner.prepare(_in_list, len(weight))(*ends, frozen(weight), price, asked, found)
    else:
        rows, columns = market.matrix
        cells, words = frozen(weight).reshape(len(rows), -1), np.zeros(1 + len(columns) // 8, np.int64)
        bars = (price[rows], asked[rows]), (asked[columns], price[columns])
        # A gainful edge's slack is below what its two bars fall short of the outcome's prices.
        price_short, asked_short = outcome.prices() - np.array([price, asked])
        reach = np.maximum(
            price_short[rows] + asked_short[columns].max(), asked_short[rows] + price_short[columns].max()
        )
        run = runner.prepare(_in_matrix, len(weight))
        count = run(cells, np.flatnonzero(reach > known_slack), *bars, words.view(bool), words, found)
    return None if count == NONE else np.setdiff1d(found[:count], deals, assume_unique=True)


@kernel
def _in_list(source: Indices, target: Indices, weight: Amounts, price: Amounts, asked: Amounts, found: Indices) -> int:
    count = 0
    for edge in range(len(source)):
        # Without a sign, compiled code need not allow for counting from the end.
        one, other = np.uint32(source[edge]), np.uint32(target[edge])
        if weight[edge] > min(price[one] + asked[other], asked[one] + price[other]):
            if count == len(found):
                return NONE
            found[count] = edge
            count += 1
    return count


@kernel
def _in_matrix(
    cells: Amounts, searched: Indices, rows: Pair, columns: Pair, flags: Flags, words: Indices, found: Indices
) -> int:
    """Vector instructions flag a row's cells. The flags are then skimmed eight at a time, as `words`."""
    count = 0
    for row in searched:
        weight, first, second = cells[row], rows[0][row], rows[1][row]
        for column in range(len(weight)):
            worth = weight[column]
            flags[column] = (worth - first > columns[0][column]) | (worth - second > columns[1][column])
        for word in range(len(words)):
            if words[word]:
                if count + 8 > len(found):
                    return NONE
                for place in range(8):
                    found[count] = row * len(weight) + 8 * word + place
                    count += flags[8 * word + place]
    return count
