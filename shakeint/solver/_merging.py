"""Pooling neighbouring data, so that the factorisation stays small and none is dropped."""

import numpy as np

from shakeint.core._arrays import Floats, Ints
from shakeint.solver._covariance import Data
from shakeint.solver._posterior import JITTER

_FINE_WITHIN_KM = 60.0
"""Squares are twice as wide at this distance from the centre as at the centre."""


def neighbourhoods(east_km: Floats, north_km: Floats, most: int) -> Ints:
    """Number the points by square, using the finest squares of which at most `most` are occupied.

    Squares widen with distance from the plane's centre, where detail matters most.
    """
    if len(east_km) <= most:
        return np.arange(len(east_km))
    growth = 1 + np.hypot(east_km, north_km) / _FINE_WITHIN_KM

    def keys(width_km: float) -> Ints:
        doublings = np.floor(np.log2(width_km * growth))
        column, row = (np.floor(km * 2**-doublings).astype(np.int64) for km in (east_km, north_km))
        return (doublings.astype(np.int64) << 52) + (column << 26) + row

    fine_km, coarse_km = 2.0**-8, 2.0**12
    for _ in range(8):
        width_km = np.sqrt(fine_km * coarse_km)
        if np.count_nonzero(np.diff(np.sort(keys(width_km)))) < most:
            coarse_km = width_km
        else:
            fine_km = width_km
    return np.unique(keys(coarse_km), return_inverse=True)[1]


def merge(data: Data, groups: Ints) -> Data:
    """One precision-weighted datum for each of the groups 0, 1, ..., none of which is empty."""
    precision = 1 / (data.noise + JITTER)
    total = np.bincount(groups, precision)
    share = precision / total[groups]

    def mean(values: Floats) -> Floats:
        return np.bincount(groups, share * values).astype(float)

    return Data(
        xyz=np.column_stack([mean(axis) for axis in data.xyz.T]),
        columns=np.column_stack([mean(column) for column in data.columns.T]),
        scale=mean(data.scale),
        noise=mean(share * data.noise),
        residual=mean(data.residual),
    )
