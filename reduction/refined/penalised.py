"""Least squares with a roughness penalty whose weight the data choose, place by place.

Each local bend of the spline has a Gaussian prior. The variances are those that make the record
most probable (MacKay 1992, Neural Computation 4, 415), pooled over neighbouring bends: small along
a smooth curve, large at a boiling crisis.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from rundata.base.arrays import Floats

_ROUNDS = 10
_POOLED_BENDS = 2.0  # the width of the Gaussian window
_FIRST_BEND = 1e-3
LEAST_BEND = 7e-5  # however smooth the record looks, a curve may bend this much unseen
_SCEPTICISM = 1.0  # counts as one bend found to be zero; or noise alone would free the ends
WIDEST_LEVEL = 100.0  # keeps the fit finite where no data reach


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: Floats
    covariance: Floats  # of the posterior: noise and smoothing together
    gain: Floats  # the change of the coefficients for a change of the data
    bend_variance: Floats

    @property
    def span_bends(self) -> Floats:
        """How much the spline may bend in each span between its knots."""
        at_knots: Floats = np.sqrt(self.bend_variance)
        return (at_knots[1:] + at_knots[:-1]) / 2


def penalised_fit(
    design: Floats, data: Floats, variance: Floats, roughness: Floats, start: Floats | None = None
) -> Fit:
    """`start` is the bend variance of an earlier fit to nearly the same data."""
    weighted = design.T / variance
    normal = weighted @ design + np.eye(design.shape[1]) / WIDEST_LEVEL**2
    target = weighted @ data
    index = np.arange(len(roughness))
    pool = np.exp(-0.5 * ((index[:, None] - index) / _POOLED_BENDS) ** 2)
    prior = np.full(len(roughness), _FIRST_BEND**2) if start is None else start
    for _ in range(_ROUNDS if start is None else _ROUNDS // 2):
        root = _inverse_root(normal + roughness.T / prior @ roughness)
        spread = roughness @ root.T
        bends = spread @ (root @ target)
        determined = np.clip(1 - np.einsum("ij,ij->i", spread, spread) / prior, 1e-6, 1)
        prior = np.maximum((pool @ bends**2) / (pool @ determined + _SCEPTICISM), LEAST_BEND**2)
    root = _inverse_root(normal + roughness.T / prior @ roughness)
    covariance = root.T @ root
    return Fit(root.T @ (root @ target), covariance, covariance @ weighted, prior)


def independent_errors(covariance: Floats) -> Floats:
    """Independent one-sigma errors, one to a row, that together have this covariance."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray((directions * np.sqrt(np.maximum(variances, 0))).T)


def _inverse_root(precision: Floats) -> Floats:
    """The lower triangle R with RᵀR = precision⁻¹."""
    guarded = precision + np.diag(np.diag(precision) * 1e-13)
    root: Floats = lapack.dtrtri(np.linalg.cholesky(guarded), lower=1)[0]
    return root
