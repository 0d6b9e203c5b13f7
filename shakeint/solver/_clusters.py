"""Points that stand at one place. SciPy could find them, but is slow to import."""

import numpy as np

from shakeint.core._arrays import Floats, Ints


def clusters(xyz: Floats, within_km: float) -> Ints:
    """Groups of points that steps of at most `within_km` connect, numbered by their first point.

    >>> clusters(np.array([[0.0, 0, 0], [5, 0, 0], [2, 0, 0], [1, 0, 0]]), 1.0).tolist()
    [0, 1, 0, 0]
    """
    # Two sets of strips, each laid end to end: every close pair shares a strip in one of them.
    _, across, along = (xyz - xyz.min(axis=0)).T[np.argsort(xyz.std(axis=0))]
    strips = (np.floor(across / (2 * within_km) + shift) for shift in (0, 0.5))
    lines = (along + strip * (along.max() + 2 * within_km) for strip in strips)
    first, second = np.hstack([_close_pairs(xyz, line, within_km) for line in lines])
    root = np.arange(len(xyz))
    while (root[first] != root[second]).any():
        ends = root[first], root[second]
        np.minimum.at(root, np.maximum(*ends), np.minimum(*ends))
        while (root != root[root]).any():
            root = root[root]
    return np.unique(root, return_inverse=True)[1]


def _close_pairs(xyz: Floats, along: Floats, within_km: float) -> Ints:
    """The pairs that are close both in space and `along` a line, by a sweep of that line."""
    order, rows, pairs = np.argsort(along), np.arange(len(xyz)), []
    reach = np.searchsorted(along[order], along[order] + within_km, side="right") - rows
    for step in range(reach.max()):  # step 0 pairs each point with itself, which is harmless
        rows = rows[reach[rows] > step]
        pair = order[[rows, rows + step]]
        pairs.append(pair[:, ((xyz[pair[0]] - xyz[pair[1]]) ** 2).sum(axis=1) <= within_km**2])
    return np.hstack(pairs)
