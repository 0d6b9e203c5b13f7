"""What the adaptive method assumes of an event once a calibration has explained its part."""

import numpy as np

from shakeint.core._calibration import Covariance
from shakeint.field import _constants as tuned
from shakeint.field.residuals._schemes import ADAPTIVE_MOTION, Scheme, kernel_shapes
from shakeint.solver._covariance import Kernel
from shakeint.solver._fitting import CovariancePrior, separate_factors


def calibrated_scheme(covariance: Covariance) -> Scheme:
    """`ADAPTIVE_MOTION` for what is left once the site terms are known."""
    shapes = kernel_shapes(
        sum(covariance.correlated), tuned.CALIBRATED_SHORT_SHARES, covariance.lengths_km
    )
    learned = np.array(covariance.correlated)
    leaning = tuple(Kernel(tuple((learned + s.weights) / 2), s.lengths_km) for s in shapes)
    prior = CovariancePrior(leaning, separate_factors(*tuned.CALIBRATED_SHARE_SDS))
    return Scheme(
        ADAPTIVE_MOTION.trend, prior, covariance.uncorrelated, tuned.CALIBRATED_OUTLIER_LIMIT
    )
