"""Lemma 2.5: after t rounds the residual is at most W / sqrt(pi * k * (1 - k) * t)."""

import math
from fractions import Fraction

_PI = Fraction(314159265358979323846264338327950288419716939937510, 10**50)


def round_bound(largest: Fraction, damping: Fraction, eps: Fraction) -> int:
    """T*, the number of rounds that is sure to reach eps (Remark 3.1)."""
    return math.ceil((largest / eps) ** 2 / (_PI * damping * (1 - damping)))


def residual_bound(largest: float, damping: float, rounds: int) -> float:
    return largest / math.sqrt(math.pi * damping * (1 - damping) * rounds) if rounds else math.inf
