"""Choosing the words that fit the verdict. The terminal and the page both speak through this."""

from collections.abc import Callable

from udsolve.show.adjacency import Adjacency
from udsolve.show.explain.facts import Facts
from udsolve.show.explain.obstruction_words import ObstructionNarrator
from udsolve.show.explain.outcome_words import OutcomeNarrator
from udsolve.show.explain.story import Passage, Story, Voice

USUAL_LIST_LENGTH = 6


def narrator(adjacency: Adjacency, voice: Voice, digits: int | None = None) -> Callable[[int], Story]:
    """What tells any node's story."""
    answer = adjacency.answer
    if answer.outcome is not None and answer.division is not None:
        return OutcomeNarrator(Facts(adjacency, answer.outcome, answer.division), voice, digits).story
    if answer.obstruction is not None:
        return ObstructionNarrator(answer, answer.obstruction, voice).story
    return lambda node: [Passage(f"{voice.name(node)} has no payoff yet: no verdict was reached.")]
