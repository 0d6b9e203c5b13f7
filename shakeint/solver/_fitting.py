"""Choosing the kernel and the level of noise by marginal likelihood."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shakeint.core._arrays import Floats
from shakeint.core._threads import on_threads
from shakeint.solver._covariance import Data, Kernel, own_separations

_STEPS = np.mgrid[-2.5:2.5:9j, -2.5:2.5:9j].reshape(2, -1)
"""Trial values of two normal parameters, in their standard deviations."""
_SUBSET_SIZE = 300
_MOST_SUBSETS = 3


class Factors(NamedTuple):
    """Trial pairs of factors on the kernel and on the data's noise, one for each of `_STEPS`."""

    kernel: Floats
    noise: Floats


def separate_factors(kernel_sd: float, noise_sd: float) -> Factors:
    """Two independent log-normal factors of median 1, with these sds of their logarithms."""
    return Factors(np.exp(kernel_sd * _STEPS[0]), np.exp(noise_sd * _STEPS[1]))


def traded_factors(total_sd: float, noise_share: float, odds_sd: float) -> Factors:
    """Factors for a total variance that is better known than its split.

    The total is log-normal, and so are the odds of the noise's share in it, about `noise_share`.
    """
    total, odds = separate_factors(total_sd, odds_sd)
    kernel = total / (1 - noise_share + noise_share * odds)
    return Factors(kernel, kernel * odds)


@dataclass(frozen=True, eq=False)
class CovariancePrior:
    """What is believed about the covariance before the data are seen.

    Attributes
    ----------
    shapes
        Equally likely kernels, all on the same lengths.
    factors
        None if the first shape and the data's noise are certain.
    """

    shapes: tuple[Kernel, ...]
    factors: Factors | None = None


class Fit(NamedTuple):
    """The kernel, and the factor on the data's noise."""

    kernel: Kernel
    noise_factor: float


def fit_covariance(data: Data, prior: CovariancePrior) -> Fit:
    """The posterior mean of the kernel and of the noise factor."""
    if prior.factors is None:
        return Fit(prior.shapes[0], 1.0)
    kernel_factors, noise_factors = prior.factors
    log_posterior = np.tile(-(_STEPS**2).sum(axis=0) / 2, (len(prior.shapes), 1))
    subsets = [(subset, own_separations(subset.xyz)) for subset in _subsets(data)]
    trials = [(*subset, shape) for subset in subsets for shape in prior.shapes]

    def likelihood(trial: tuple[Data, Floats, Kernel]) -> Floats:
        subset, separation_km, shape = trial
        return _log_likelihood(subset, shape(separation_km), kernel_factors, noise_factors)

    found = on_threads(likelihood, trials, worth_it=len(subsets) > 1)
    log_posterior += np.reshape(found, (-1, *log_posterior.shape)).sum(axis=0)
    chance = np.exp(log_posterior - log_posterior.max())
    chance /= chance.sum()
    weights = (chance @ kernel_factors) @ np.array([shape.weights for shape in prior.shapes])
    kernel = Kernel(tuple(weights.tolist()), prior.shapes[0].lengths_km)
    return Fit(kernel, float(chance.sum(axis=0) @ noise_factors))


def _subsets(data: Data) -> list[Data]:
    """Interleaved samples that each span the data; their likelihoods are multiplied."""
    stride = -(-len(data) // _SUBSET_SIZE)
    return [data[start::stride] for start in range(min(stride, _MOST_SUBSETS))]


def _log_likelihood(
    data: Data, kernel_matrix: Floats, kernel_factors: Floats, noise_factors: Floats
) -> Floats:
    """The log marginal likelihood, up to a constant, for each pair of factors.

    Dividing by the noise and rotating to the kernel's eigenvectors makes every trial covariance
    diagonal but for the global columns, which the Woodbury identity takes care of.
    """
    whiten = 1 / np.sqrt(data.noise)
    scale = data.scale * whiten
    eigenvalues, vectors = np.linalg.eigh(kernel_matrix * scale * scale[:, None])
    rotated = vectors.T @ (np.column_stack([data.residual, data.columns]) * whiten[:, None])
    variances = np.outer(kernel_factors, np.maximum(eigenvalues, 0)) + noise_factors[:, None]
    products = (rotated.T / variances[:, None, :]) @ rotated
    inner = products[:, 1:, 1:] + np.eye(data.columns.shape[1])
    projected = products[:, 1:, :1]
    explained = (projected * np.linalg.solve(inner, projected)).sum(axis=(1, 2))
    log_determinant = np.log(variances).sum(axis=1) + np.linalg.slogdet(inner)[1]
    return -(products[:, 0, 0] - explained + log_determinant) / 2
