"""A node's place in a stable outcome, in sentences."""

from functools import cache
from itertools import islice
from typing import Any

from udsolve.show.digits import Digits
from udsolve.show.explain.facts import Facts, Offer, Seat
from udsolve.show.explain.story import Passage, Story, Voice
from udsolve.support.arrays import NONE


class OutcomeNarrator:
    def __init__(self, facts: Facts, voice: Voice) -> None:
        self._facts, self._voice, self._name = facts, voice, voice.name
        self._digits = Digits.of(facts.adjacency.answer)
        self._eps = (facts.adjacency.answer.eps or 0) / self._digits.unit
        # A page tells every node's story, and neighbours share most of their sentences.
        self._amount, self._ratio = cache(self._digits), cache(self._digits.ratio)
        self._deal, self._link = cache(self._deal_passage), cache(self._link_sentence)

    def story(self, node: int) -> Story:
        seats, offers = self._facts.seats(node), self._facts.offers(node)
        shown = seats[: self._voice.most]
        story = [Passage(self._gist(node, seats)), *(self._deal(seat.deal) for seat in shown)]
        story += map(Passage, self._voice.rest(len(seats), "of its deals"))
        parties = [node, *(seat.partner for seat in shown)] if seats else []
        told = set(parties)
        for party in parties:
            story += self._chain(party, told)
        if self._facts.free_places(node):
            story += self._refusals(node, offers)
        return story + self._influence(node, offers)

    def _gist(self, node: int, seats: list[Seat]) -> str:
        name, free = self._name(node), self._facts.free_places(node)
        if not seats:
            return f"{name} makes no deal, and earns 0."
        deals = "a deal" if len(seats) == 1 else f"{len(seats):,} deals,"
        partners = self._voice.names([seat.partner for seat in seats])
        room = f", and has room for {free:,} more" if free else ""
        return f"{name} earns {self._amount(self._facts.payoff.item(node))} from {deals} with {partners}{room}."

    def _deal_passage(self, deal: int) -> Passage:
        facts = self._facts
        edge, split = facts.outcome.deals.item(deal), facts.division.split(deal)
        source, target = facts.market.source.item(edge), facts.market.target.item(edge)
        one, other, weight = self._name(source), self._name(target), facts.outcome.grid.weight.item(edge)
        surplus = (
            f"Beyond both alternatives there is a surplus of {self._amount(facts.division.surplus.item(deal))}. "
            f"The split gives {self._ratio(split)} of it to {one} and {self._ratio(1 - split)} to {other}."
        )
        share = facts.outcome.source_share.item(deal)
        shares = f"{one} gets {self._amount(share)} and {other} gets {self._amount(weight - share)}"
        return Passage(
            f"The deal between {one} and {other} is worth {self._gap(weight)}.",
            [self._link(source), self._link(target), surplus, self._conclusion(deal, shares, one, other)],
        )

    def _conclusion(self, deal: int, shares: str, source: str, target: str) -> str:
        division = self._facts.division
        error = division.errors.item(deal)
        if error > self._eps:
            owed = source if division.shortfall.item(deal) > 0 else target
            return f"The work was cut short: {shares}, which leaves {owed} {self._gap(error)} short of that rule."
        return f"So {shares}" + (f", within {self._digits.small(error)} of that rule." if error else ".")

    def _link_sentence(self, node: int) -> str:
        link, name = self._facts.link(node), self._name(node)
        if link.offerer == NONE:
            if len(self._facts.adjacency.neighbours(node)) == self._facts.deal_count.item(node):
                return f"{name} has no alternative: there is nobody else to deal with."
            return f"{name} has no alternative: no other edge is worth more than that neighbour gets already."
        offerer = self._name(link.offerer)
        if link.displaced != NONE:
            standing = f"gets {self._amount(link.price)} with {self._name(link.displaced)}"
            standing += ", the least of its shares" * (self._facts.deal_count.item(link.offerer) > 1)
        else:
            standing = "has a place free" if self._facts.deal_count.item(link.offerer) else "has no deal"
        return (
            f"{name}'s best alternative is {self._gap(link.alternative)}, from {offerer}: their edge is worth "
            f"{self._gap(link.alternative + link.price)}, and {offerer} {standing}."
        )

    def _chain(self, node: int, told: set[int]) -> Story:
        """`told` holds the nodes whose alternatives the story has given, and gains those of this chain."""
        chain, points = list(islice(self._facts.chain(node), self._voice.most + 1)), []
        if not chain:
            return []
        opening = (
            f"{self._name(node)}'s alternative depends on what {self._name(self._facts.link(node).offerer)} "
            f"gets, and so on what {self._name(chain[0])} could get elsewhere"
        )
        if chain[0] in told:
            return [Passage(f"{opening}, which is given above.")]
        for step, displaced in enumerate(chain):
            if displaced == node or displaced in chain[:step]:
                points.append(f"That leads back to {self._name(displaced)}: these prices hold each other in place.")
            elif displaced in told:
                points.append(f"That leads to {self._name(displaced)}, whose alternative is given above.")
                break
            elif step == self._voice.most:
                points.append("The chain goes on.")
            else:
                points.append(self._link(displaced))
                told.add(displaced)
        return [Passage(f"{opening}:", points)]

    def _refusals(self, node: int, offers: list[Offer]) -> Story:
        name = self._name(node)
        if not offers:
            return [] if self._facts.deal_count.item(node) else [Passage(f"{name} has nobody to deal with.")]
        points = [
            f"{self._name(offer.neighbour)} gets {'at least ' * (self._facts.deal_count.item(offer.neighbour) > 1)}"
            f"{self._gap(offer.price)}, and their edge is worth {self._gap(offer.weight)}."
            for offer in offers[: self._voice.most]
        ]
        nearest = offers[0]
        rise = f"by more than {self._gap(nearest.slack)}" if nearest.slack else "at all"
        return [
            Passage(
                f"Nobody takes {name}'s offers. Each neighbour already gets at least what the whole edge is worth:",
                points + self._voice.rest(len(offers), "with more to lose"),
            ),
            Passage(
                f"The nearest edge is the one to {self._name(nearest.neighbour)}. "
                f"If its weight rose {rise}, it would block this outcome."
            ),
        ]

    def _influence(self, node: int, offers: list[Offer]) -> Story:
        name, own_price = self._name(node), self._facts.price.item(node)
        served = [offer.neighbour for offer in offers if not offer.lag and offer.weight > own_price]
        if served:
            whom = self._name(served[0]) + " gets" if len(served) == 1 else "they get"
            return [
                Passage(f"{name} is the best alternative of {self._voice.names(served)}, and so props up what {whom}.")
            ]
        if not offers or not self._facts.free_places(node):
            return []
        closest = min(offers, key=lambda offer: offer.lag)
        return [
            Passage(
                f"{name} is nobody's best alternative. To become one, the edge to {self._name(closest.neighbour)} "
                f"would have to rise by {self._gap(closest.lag)}."
            )
        ]

    def _gap(self, amount: Any) -> str:
        """An amount that the sentence needs to be above 0, even if it is below eps."""
        text = self._amount(amount)
        return self._digits.small(amount) if text == "0" else text
