"""The fit for files of the first release, whose predictions must not jump when an event is added.

They keep their covariances and their method. Terms are correlated in space, there are no paths,
and each event is weighed as a map would. The cost grows with the cube of the number of stations.
"""

from dataclasses import dataclass, replace

import numpy as np

from shakeint.core._arrays import Floats
from shakeint.core._calibration import CalibrationTerms, Covariance, PastEvent
from shakeint.field.calibration._priors import FELT, FELT_TREND, Covariances
from shakeint.field.calibration._records import Records, gather
from shakeint.field.calibration._station_terms import Terms
from shakeint.field.prior._calibration import REGIONAL_SD, kernel_of
from shakeint.field.residuals._calibrated import calibrated_scheme
from shakeint.field.residuals._schemes import ADAPTIVE_FELT, Scheme
from shakeint.field.residuals._trend import TrendPrior
from shakeint.solver._covariance import Data, own_separations
from shakeint.solver._posterior import Posterior, invert
from shakeint.solver._solve import solve

_ROUNDS = 3
_MOTION_TREND = TrendPrior(level=0.5, spreading=0.25, attenuation=0.25, direction=0.2)
_MOTION = Covariances(
    Covariance(0.12, (0.06, 0.04), (10.0, 60.0)), Covariance(0.17, (0.1, 0.2), (10.0, 60.0)), None
)
"""For a measure that the file did not have."""


@dataclass(frozen=True, eq=False)
class _Weighed:
    """An event's records that passed the screening, with the inverse of their covariance."""

    records: Records
    precision: Floats


def fit_as_released(
    past: list[PastEvent], measure: str, before: CalibrationTerms | None
) -> tuple[Records, Covariances, Terms]:
    """The records that were used, the covariances, and the terms."""
    felt = measure == "mmi"
    covariances = FELT if felt else _MOTION
    if before:
        covariances = Covariances(before.site_covariance, before.event_covariance, None)
    records = gather(past, measure, FELT_TREND if felt else _MOTION_TREND)
    scheme = ADAPTIVE_FELT if felt else calibrated_scheme(covariances.event)
    edges = np.flatnonzero(np.diff(records.event)) + 1
    events = [records[rows] for rows in np.split(np.arange(len(records)), edges)]
    expected = [np.tile([[0], [covariances.site.total]], len(event)) for event in events]
    for _ in range(_ROUNDS):
        weighed = [_weigh(*pair, scheme) for pair in zip(events, expected, strict=True)]
        terms = _solve_terms(weighed, records.network.xyz, covariances.site)
        expected = [_from_others(*pair, terms) for pair in zip(events, weighed, strict=True)]
    used = [np.isin(e.place, w.records.place) for e, w in zip(events, weighed, strict=True)]
    return records[np.concatenate(used)], covariances, terms


def _weigh(event: Records, expected: Floats, scheme: Scheme) -> _Weighed:
    """Fit and screen the event, given what the other events lead one to expect."""
    (mean, variance), count = expected, len(event)
    noise = event.noise + scheme.nugget * event.phi**2
    xyz = event.network.xyz[event.place]
    data = Data(xyz, event.own, event.phi, noise + variance, event.residual - mean)
    solution = solve(
        data, np.ones(count), np.arange(count), scheme.covariance, scheme.outlier_limit
    )
    own = replace(data, noise=noise * solution.noise_factor)[solution.kept]
    return _Weighed(event[solution.kept], Posterior(own, solution.posterior.kernel).precision)


def _solve_terms(weighed: list[_Weighed], xyz: Floats, sites: Covariance) -> Terms:
    count, size = len(xyz), len(xyz) + len(REGIONAL_SD)
    information, pull, prior = np.zeros((size, size)), np.zeros(size), np.zeros((size, size))
    for each in weighed:
        design = np.hstack([np.eye(len(each.records)), each.records.regional])
        unknowns = np.concatenate([each.records.place, np.arange(count, size)])
        information[np.ix_(unknowns, unknowns)] += design.T @ each.precision @ design
        pull[unknowns] += design.T @ each.precision @ each.records.residual
    prior[:count, :count] = kernel_of(sites)(own_separations(xyz))
    prior += np.diag([*[sites.uncorrelated] * count, *REGIONAL_SD**2])
    right = np.column_stack([pull, np.eye(size)[:, count:]])
    solved = np.linalg.solve(np.eye(size) + information @ prior, right)
    weights, mean = solved[:, 0], prior @ solved[:, 0]
    # Each place's records are summed up as one noisy look at its term, placed so that kriging
    # those looks gives back the exact mean.
    noise = 1 / np.maximum(np.diagonal(information)[:count], 1e-2)
    looks = invert(prior[:count, :count] + np.diag(noise))
    return Terms(
        regional=mean[count:],
        regional_covariance=prior[count:] @ solved[:, 1:],
        site=mean[:count],
        site_variance=noise - noise**2 * np.diagonal(looks),
        evidence=mean[:count] + noise * weights[:count],
        evidence_variance=noise,
    )


def _from_others(event: Records, weighed: _Weighed, terms: Terms) -> Floats:
    """The mean and variance at the event's places with its own records taken back out."""
    mean, variance = terms.site[event.place], terms.site_variance[event.place]
    used, kept = weighed.records, np.isin(event.place, weighed.records.place)
    left = used.residual - used.regional @ terms.regional - mean[kept]
    variance[kept] = 1 / (1 / variance[kept] - np.diagonal(weighed.precision))
    mean[kept] -= variance[kept] * (weighed.precision @ left)
    return np.array([mean + event.regional @ terms.regional, variance])
