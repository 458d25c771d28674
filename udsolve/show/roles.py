"""The part that each node plays in an answer."""

from enum import IntEnum

import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.outcome import Obstruction
from udsolve.support.arrays import Indices


class Role(IntEnum):
    NO_DEAL = 0
    DEALING = 1
    ODD_GROUP = 2
    SEPARATOR = 3
    EXHAUSTED = 4
    OUTSIDE = 5
    """Of the obstruction, or in a market that has no verdict."""


def roles(answer: Answer) -> Indices:
    role = np.full(answer.market.node_count, Role.OUTSIDE if answer.outcome is None else Role.NO_DEAL)
    if answer.outcome is not None:
        role[answer.outcome.holders] = Role.DEALING
    if answer.obstruction is not None:
        role[group_numbers(answer.obstruction) >= 0] = Role.ODD_GROUP
        role[answer.obstruction.separator] = Role.SEPARATOR
        role[answer.obstruction.exhausted] = Role.EXHAUSTED
    return role


def group_numbers(obstruction: Obstruction) -> Indices:
    """Each node's odd group, or -1."""
    number = np.full(obstruction.market.node_count, -1)
    for group, members in enumerate(obstruction.groups):
        number[members] = group
    return number
