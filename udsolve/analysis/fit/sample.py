"""From a study to what is fitted: the players, their seatings, and the deals that the model speaks of."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from udsolve.analysis.fit.network import Network, network_of
from udsolve.analysis.fit.players import Players
from udsolve.analysis.fit.seatings import Seatings
from udsolve.errors import InputError
from udsolve.formats.cells import first
from udsolve.formats.observed.deals import deals_of
from udsolve.formats.observed.rounds import Rounds
from udsolve.formats.observed.study import Study
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import NONE, Floats, Indices
from udsolve.support.text import counted, listing, quoted

COUNTS = {
    "rounds": "",
    "rounds_without_a_deal": "",
    "deals": "",
    "deals_fitted": "",
    "deals_outside_best_matching": "outside every best matching, where the theory predicts no deal",
    "deals_in_unstable_markets": "in markets that have no stable outcome",
    "deals_in_incomplete_rounds": "in rounds that do not say who held a position whose power matters",
}
"""What is counted, and for deals that are left out, why."""


@dataclass
class Sample:
    parts: list[Seatings] = field(default_factory=list)
    shares: list[Floats] = field(default_factory=list)
    rows: list[Indices] = field(default_factory=list)
    """Each deal's row in the whole table."""
    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def left_out(self) -> list[str]:
        return [f"{counted(self.counts[key], 'deal')} {why}" for key, why in COUNTS.items() if why and self.counts[key]]


def sample_of(study: Study, players: Players, runner: Runner) -> Sample:
    """Without a table, each deal of a best matching is taken to be seen once."""
    sample = Sample()
    for name, market in study.markets.items():
        network = network_of(market, runner)
        if name in study.rounds:
            _add_rounds(sample, network, study.rounds[name], players.seats(name), runner)
        elif network is not None and len(deals := network.central.deals):
            if (node := first(network.bargainers() & (players.seats(name)[0] == NONE))) is not None:
                raise InputError(f"--by: the node {quoted(market.names[node])} has no value. Give it one.")
            sample.parts.append(Seatings(network, np.maximum(players.seats(name), 0), np.zeros_like(deals), deals))
        if network is not None and market.split.take(network.central.deals).nonzero().any():
            sample.notes.append("Where an edge states a split, that split holds, and its deals say nothing of powers.")
    if not sample.parts:
        cause = "the market has no stable outcome with a deal"
        if study.rounds:
            cause = f"the table has only {listing(sample.left_out()) or 'rounds without a deal'}"
        raise InputError(f"There is nothing to fit: {cause}. Try compare, which needs less.")
    if sample.counts["short"]:
        sample.notes.append(
            f"In {counted(sample.counts['short'], 'deal')} the payoffs add up to less than the weight, as after a "
            "delay. Each partner's share is taken in proportion."
        )
    return sample


def _add_rounds(sample: Sample, network: Network | None, rounds: Rounds, seats: Indices, runner: Runner) -> None:
    deals = deals_of(rounds)
    number = rounds.round[deals.row]
    sample.counts.update(rounds=rounds.count, rounds_without_a_deal=rounds.count - len(set(number.tolist())))
    sample.counts.update(deals=len(number), short=int(deals.short.sum()))
    if network is None:
        sample.counts.update(deals_in_unstable_markets=len(number))
        return
    best = network.in_best_matching(deals.edge, runner)
    kept = best & (seats[:, network.bargainers()] != NONE).all(axis=1)[number]
    sample.counts.update(deals_outside_best_matching=int((~best).sum()), deals_fitted=int(kept.sum()))
    sample.counts.update(deals_in_incomplete_rounds=int((best & ~kept).sum()))
    if kept.any():
        # Who holds a position whose power cannot matter makes no difference to a seating.
        used, of_deal = np.unique(number[kept], return_inverse=True)
        player, seating = np.unique(seats[used] * network.bargainers(), axis=0, return_inverse=True)
        sample.parts.append(Seatings(network, player, seating[of_deal], deals.edge[kept]))
        sample.shares.append(deals.source_share[kept])
        sample.rows.append(rounds.rows[deals.row[kept]])


def clusters_of(study: Study, sample: Sample, columns: Sequence[str]) -> Indices:
    """Each deal's cluster, numbered from 0. Without columns, each is its own."""
    rows = np.concatenate(sample.rows).tolist()
    if not columns or study.table is None:
        return np.arange(len(rows))
    labels = list(zip(*map(study.table.names, columns), strict=True))
    number: dict[tuple[str, ...], int] = {}
    cluster = np.array([number.setdefault(labels[row], len(number)) for row in rows])
    if len(number) < 2:
        raise InputError("--cluster: all deals are in one cluster. Leave it out, or add more sessions.")
    return cluster
