"""Intervals and a test that assume only independent clusters of deals: the noise may differ from deal to deal.

Variances are bias-reduced sandwiches with Satterthwaite's degrees of freedom (Bell and McCaffrey, "Bias Reduction in
Standard Errors for Linear Regression with Multi-Stage Samples", 2002), which hold with few clusters. The test is a
score test whose distribution comes from turning the signs of whole clusters (Kline and Santos, "A Score Based Approach
to Wild Bootstrap Inference", 2012).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from udsolve.analysis.fit.identification import Identification, row_space
from udsolve.support.arrays import Floats, Indices

LEVEL = 0.95
FLIPS = 1999

_FITTED_EXACTLY = 1e-8
_ROUNDING = 1e-7
"""The relative error of the arithmetic, which is all that is left in data without noise."""


class Spread(NamedTuple):
    """Of each contrast. NaN where the residuals say nothing of it."""

    standard_error: Floats
    half_width: Floats
    rise: Floats
    """How much higher the sum of squares is at the interval's ends, if the model is linear."""


def spread(known: Identification, residual: Floats, cluster: Indices) -> Spread:
    """A cluster's residuals show nothing of what it alone determines. That part is given the pooled variance.

    With deals as clusters this is how a player with one deal gets an interval. With sessions it would pass for a
    clustered interval and be none, so there is no interval where it is the larger part.
    """
    basis, triangle = np.linalg.qr(known.jacobian @ known.row_space)
    influence = basis @ np.linalg.solve(triangle.T, known.row_space.T @ known.contrasts)
    whole, spare = (influence**2).sum(axis=0), len(residual) - basis.shape[1]
    variance, unseen, squares = np.zeros((3, len(whole)))
    for members in _by_size(cluster):
        axes, values, _ = np.linalg.svd(basis[members], full_matrices=False)
        left, own = 1 - values**2, influence[members]
        along = axes.transpose(0, 2, 1) @ own
        stretch = np.where(left > _FITTED_EXACTLY, np.maximum(left, _FITTED_EXACTLY) ** -0.5, 0)[:, :, None]
        adjusted = own + axes @ ((stretch - 1) * along)
        hidden = ((stretch == 0) * along**2).sum(axis=1)
        variance += ((adjusted * residual[members][:, :, None]).sum(axis=1) ** 2).sum(axis=0)
        unseen += hidden.sum(axis=0)
        # No less than Bell and McCaffrey's sum of squared eigenvalues, and equal to it for balanced clusters.
        squares += (((own**2).sum(axis=1) - hidden) * (adjusted**2).sum(axis=1)).sum(axis=0)
    served = (whole > 0) & (spare > 0) & ((cluster.max() + 1 == len(cluster)) | (unseen <= whole / 2))
    pooled = unseen / max(spare, 1)
    error = np.where(served, np.sqrt(variance + pooled * (residual @ residual)), np.nan)
    freedom = whole**2 / np.where(served, squares + pooled * unseen, np.nan)
    half_width = error * stdtrit(np.clip(freedom, 1, max(spare, 1)), (1 + LEVEL) / 2) + _ROUNDING
    return Spread(error, half_width, half_width**2 / whole)


def p_value(tested: Floats, granted: Floats, residual: Floats, weight: Floats, cluster: Indices) -> float | None:
    """Do the `tested` columns explain more of the residuals than chance would, beyond the `granted` ones?

    None if there are too few independent clusters for the answer ever to be yes.
    """
    granted = _column_space(granted, weight)
    tested, residual = (part - granted @ (granted.T @ part) for part in (tested, residual))
    basis = _column_space(tested, weight)
    if not basis.size:
        return None
    if (np.abs(residual) <= _ROUNDING * weight).all():
        return 1.0 if len(residual) > basis.shape[1] + granted.shape[1] else None
    score = np.zeros((cluster.max() + 1, basis.shape[1]))
    np.add.at(score, cluster, basis * residual[:, None])
    random, seen = np.random.default_rng(0), (score.sum(axis=0) ** 2).sum()
    blocks = np.array_split(np.arange(FLIPS), min(1 + len(score) // 500, FLIPS))
    signs = (random.integers(0, 2, (len(block), len(score)), bool) * 2.0 - 1 for block in blocks)
    drawn = np.concatenate([((block @ score) ** 2).sum(axis=1) for block in signs])
    if np.isclose(drawn, drawn.max(), rtol=1e-9, atol=0).mean() > 1 - LEVEL:
        return None
    return float(1 + (drawn >= seen * (1 - 1e-9)).sum()) / (FLIPS + 1)


def _column_space(columns: Floats, weight: Floats) -> Floats:
    return np.linalg.qr(columns @ row_space(columns, weight))[0]


def _by_size(cluster: Indices) -> Iterator[Indices]:
    """For each size of cluster, a row of deals for each cluster of that size."""
    order, size = np.argsort(cluster, kind="stable"), np.bincount(cluster)
    for count in np.unique(size).tolist():
        yield order[size[cluster[order]] == count].reshape(-1, count)
