"""What a solve can be asked to do, and which requests go together."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from udsolve.errors import InputError
from udsolve.support.choices import ENGINES, METHODS, ORDERS

if TYPE_CHECKING:
    from udsolve.formats.claims.claim import Claim

_CONFLICTS = {
    "--exact": (
        "--eps",
        "--method damped",
        "--method async",
        "--engine bp",
        "--start",
        "--matching",
        "--fixed-time",
        "--max-iterations",
    ),
    "--half-deals": ("--start", "--matching", "--engine bp"),
    "--start": ("--matching", "--engine bp"),
    "--matching": ("--engine bp",),
    "--fixed-time": ("--method async", "--method strategy", "--allow-unstable-start"),
    "--allow-unstable-start": ("--method async", "--method strategy"),
}
_NEEDS = {"--allow-unstable-start": "--start", "--perturb": "--engine bp", "--order random": "--method async"}


@dataclass(frozen=True)
class SolveOptions:
    eps: Fraction | None = None
    damping: Fraction = Fraction(1, 2)
    engine: str = "auto"
    method: str = "auto"
    exact: bool = False
    ranges: bool = False
    start: Claim | None = None
    matching: Claim | None = None
    allow_unstable_start: bool = False
    fixed_time: bool = False
    max_iterations: int | None = None
    time_limit: float | None = None
    order: str = "fixed"
    perturb: bool = False
    seed: int = 0
    places: int | None = None
    """The decimals that will be shown. The default solve proves at least as many."""
    half_deals: bool = False

    def __post_init__(self) -> None:
        self._check_values()
        flags = self.flags()
        for flag, others in _CONFLICTS.items():
            if flag in flags and (clash := next((other for other in others if other in flags), None)):
                raise InputError(f"{flag} does not go with {clash}. Leave out one of them.")
        for flag, needed in _NEEDS.items():
            if flag in flags and needed not in flags:
                raise InputError(f"{flag} has no effect without {needed}. Add that, or leave it out.")

    @property
    def seeks_solution(self) -> bool:
        """Whether the UD solution itself is asked for. It is, unless some option belongs to the paper's rounds."""
        of_rounds = (self.eps, self.start, self.max_iterations) != (None,) * 3 or self.fixed_time
        by_paper = self.method in ("damped", "async") or self.damping != Fraction(1, 2)
        return self.exact or not (of_rounds or by_paper)

    def flags(self) -> set[str]:
        """The options that are set, as the command line spells them."""
        given = ("eps", "start", "matching", "max_iterations")
        switches = ("exact", "ranges", "allow_unstable_start", "fixed_time", "perturb", "half_deals")
        names = [name for name in given if getattr(self, name) is not None]
        names += [name for name in switches if getattr(self, name)]
        names += [f"{name} {getattr(self, name)}" for name in ("engine", "method", "order")]
        return {"--" + name.replace("_", "-") for name in names}

    def _check_values(self) -> None:
        for name, choices in (("engine", ENGINES), ("method", METHODS), ("order", ORDERS)):
            if getattr(self, name) not in choices:
                raise InputError(f"--{name} {getattr(self, name)!r} is not known. Choose from {', '.join(choices)}.")
        if self.eps is not None and not 0 < self.eps < 10**305:
            raise InputError("--eps must be above 0 and below 1e305. For a residual of 0, use --exact.")
        if not 1e-300 < self.damping <= (1 if self.method == "async" else Fraction(1, 2)):
            raise InputError(
                "--damping must be above 0 and at most 1/2, because longer steps can break stability. "
                "Only --method async allows up to 1."
            )
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError("--time-limit must be a number of seconds above 0.")
        for flag, count in (("--max-iterations", self.max_iterations or 0), ("--seed", self.seed)):
            if not (hasattr(count, "__index__") and count >= 0):
                raise InputError(f"{flag} must be a whole number, 0 or more.")
