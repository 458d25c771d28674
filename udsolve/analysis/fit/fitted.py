"""All that a fit found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from udsolve.analysis.fit.players import Players
from udsolve.analysis.fit.sample import Sample
from udsolve.formats.observed.study import Study
from udsolve.support.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Fitted:
    study: Study
    players: Players
    sample: Sample
    group: Indices
    identified: Flags
    """For each player, and then for any fairness."""
    at_bound: Flags
    figures: Floats
    """Rows of values, low ends, high ends and standard errors, of the log powers and any fairness. NaN if unknown."""

    residual: Floats | None = None
    """Each fitted deal's observed share less the model's. This and the rest need observed deals."""
    rmse: float | None = None
    equal_rmse: float | None = None
    p_value: float | None = None
    cluster: Sequence[str] = ()
    clusters: int | None = None
    unique: bool | None = None
    on_a_jump: bool = False

    @property
    def with_fairness(self) -> bool:
        return len(self.identified) > len(self.group)

    @property
    def standard_error(self) -> Floats:
        return self.figures[3]

    def powers(self) -> Floats:
        """Rows of estimates, low ends and high ends."""
        return np.exp(self.figures[:3, : len(self.group)])

    def fairness(self) -> list[float]:
        return self.figures[:3, -1].tolist()
