"""Every constant of the method that this project chose or tuned, with its meaning.

docs/method.md gives the equations that they belong to. Distances are in km. Standard deviations
are in ln units for ground motion, and in intensity units for intensity.
"""

from typing import NamedTuple

# The prior

POINT_SOURCE_MAGNITUDES = (5.0, 5.5)
"""Across these, a point source grows into a rupture of the usual size."""
NEAR_SOURCE_WIDENING, NEAR_SOURCE_KM = 0.45, 20.0
"""Errors of position and depth widen phi by this share at the source, fading over this distance."""
MODEL_DOUBT_MAGNITUDE, MODEL_DOUBT_PER_UNIT = 3.0, 0.5
"""Few models were fitted below this magnitude. Each unit below it adds this sd to their level."""
PROXY_TRUST_REGIONAL = 0.3
"""Models get a Vs30 raster's contrast with a place's surroundings in full, but only this share of
the surroundings' contrast with the usual ground, in ln units."""
PROXY_STEP_DEGREES = 0.05
"""The surroundings are sampled this far apart, with weights that end four steps away."""
PROXY_SD = 0.2
"""The sd of an event's own factor on that trusted contrast."""
PROXY_TRUST_FOR_INTENSITY = 0.4
"""The share of the amplification from that contrast which shows in intensity."""

# The event's own terms, and the covariance


class Adaptive(NamedTuple):
    """What the adaptive method expects of an event before it has seen the observations."""

    level: float
    """The sd of a constant, beyond the model's own between-event scatter."""
    spreading: float
    """The sd of a change in geometric spreading."""
    attenuation: float
    """The sd of a change in attenuation, for each 100 km."""
    direction: float
    """The sd of the factors on the sine and cosine of azimuth."""
    lobes: float
    """The sd of the factors on those of four times the azimuth, which a radiation pattern has."""
    lengths_km: tuple[float, float]
    """The short and the long correlation length."""
    short_shares: tuple[float, ...]
    """The candidates for the short length's part of the correlated variance."""
    correlated: float
    """The share of phi squared that is correlated from place to place."""
    nugget: float
    """The share of phi squared that is not correlated."""
    outlier_limit: float
    """The leave-one-out error, in sd, beyond which an observation is left out."""


MOTION = Adaptive(
    level=0.5,
    spreading=0.2,
    attenuation=0.15,
    direction=0.2,
    lobes=0.1,
    lengths_km=(8.0, 50.0),
    short_shares=(0.9, 0.5, 0.1),
    correlated=0.78,
    nugget=0.42,
    outlier_limit=3.5,
)
MOTION_TOTAL_SD, MOTION_ODDS_SD = 0.35, 1.1
"""The sds of the logarithms of those two shares' sum, and of their ratio."""
FELT_REPORTS = Adaptive(
    level=0.6,
    spreading=0.3,
    attenuation=0.2,
    direction=0.12,
    lobes=0.0,
    lengths_km=(4.0, 30.0),
    short_shares=(0.7, 0.4, 0.1),
    correlated=0.07,
    nugget=0.035,
    outlier_limit=6.0,
)
FELT_SHARE_SDS = (0.8, 0.5)
"""The sds of the logarithms of the correlated share and of the other."""
CALIBRATED_SHARE_SDS, CALIBRATED_SHORT_SHARES = (0.45, 0.7), (0.7, 0.4, 0.1)
"""The same sds, and the candidates, for ground motion once a calibration has explained its part."""
LEARNED_SD, STATIONS_TO_SCALE = 0.3, 15
"""The sd of an event's own factor on a calibration's terms. With this many stations it has half of
that, so that one station whose sensor was mended cannot undo the terms of all the others."""
FIXED_OUTLIER_LIMIT = 3.0
"""The fixed method's, in sd."""
CALIBRATED_OUTLIER_LIMIT = 4.0
"""With less scatter to hide in, a calibrated station that is merely unusual must not look wild."""
SATURATION_KM, PIVOT_KM = 5.0, 50.0
"""The spreading term levels off inside the first; both distance terms are 0 at the second."""
DIRECTION_KM = 20.0
"""The direction terms fade out inside this distance."""
LOBES_LEAST_DEPTH_KM = 2.0
"""The lobes fade out above the source, within about its depth and at least this distance."""
DOUBT_GROWS_KM = 200.0
"""The variance stops growing this far beyond the data, or a far city could have felt anything."""

# Screening stations

FARTHEST_STATION = {4.0: 400.0, 7.0: 1000.0}
"""The distance in km beyond which stations are left out, by magnitude."""
WRONG_UNIT_FACTOR = 40.0
"""A file whose values are this many times off the model probably has the wrong unit."""
NEAREST_SHARE = 0.25
"""A wrong unit shows at this nearest share of the stations too, unlike a wrong decay."""
OTHER_MEASURES_FACTOR = 10.0
"""It also sets a measure this many times apart from the same stations' other measures."""

# A station without the wanted measure

PGV_PERIOD_S, PGV_PERIOD_MAGNITUDE, PGV_PERIOD_GROWTH = 0.3, 4.3, 3.5
"""The period whose SA follows PGV best at this magnitude, and its factor for each unit more."""
PGV_PERIOD_RANGE_S = (0.1, 1.0)
"""That period's limits. PGA counts as the first."""
PGV_LINK, PGV_LINK_LOSS = 0.92, 0.07
"""The correlation with PGV at that period, and what each ln unit of period away from it takes."""

# The intensity prior

IPE_WEIGHT = {1.0: 0.0, 2.5: 0.5}
"""The IPE's share of the mean by magnitude; it fades for events far below the IPEs' range."""
GMPE_SHARE_OF_DISAGREEMENT = 0.25
"""The GMPE's part of the variance of IPE less converted GMPE. Up to a half is the conversion's."""
GMPE_SHARE_OF_LEVEL = 0.5
"""The part of an event's departure from the GMPE that the IPE does not share."""
IPE_VS30 = 450.0
"""The average ground, in m/s, that IPEs are taken to stand for."""

# Felt reports

RESPONSE_SD = 0.7
"""The scatter of one response about its community's intensity, before the event's own factor."""
SCATTER_BY_INTENSITY = {2.0: 0.9, 5.0: 1.2}
"""The factor on that scatter, by the expected intensity: people differ more in strong shaking."""
TAIL_PER_RESPONSE = 8.0
"""A cell's error has Student's distribution, with this many degrees of freedom a response."""
FIRST_RESPONSES = 3.0
"""The first reports are the least typical: N responses in all weigh as N² / (N + this)."""
RESPONSES_TO_ADAPT = 30.0
"""Few responses may not move the whole map: with this many, the level has half its freedom."""
FELT_NEAR_WIDENING, FELT_NEAR_KM = 1.0, 10.0
"""Communities differ more near the source: by this share at it, fading over this distance."""
INTENSITY_PER_LN_DISTANCE = 1.2
"""The usual decay, by which a wide cell near the source says less of its own centre."""
UNCOUNTED_RESPONSES = 3.0
"""An intensity without a count of responses weighs as much as this many."""
SEVERAL_RESPONSES = 3
"""From this many responses on, a cell speaks for a community and not for a person."""
FLOOR_WIDTH = 0.5
"""How gradually a model's intensity is lifted to 1, below which nothing is reported."""
SILENCE_FADES = (2.0, 3.0)
"""Across these expected intensities, the population adjustment stops lowering cells below them."""
CLEARLY_FELT = 2.5
"""Cells where this intensity is expected tell whether the event is stronger than its models."""
LEVEL_SHRINKAGE, MOST_LEVEL = 3, 2.0
"""That excess is shrunk as if this many more cells had seen none, and is at most this."""
ABOVE_SOURCE_KM = 10.0
"""Reports this near the epicentre are never too far away."""
ALLOWANCE_PER_TENFOLD = 2.0
"""Each tenfold of responses lets a cell lie this far below felt shaking and still be used."""
STRAGGLERS = 4
"""This many of the farthest responses do not vouch for felt shaking."""
FELT_RADIUS_KM, FELT_RADIUS_GROWTH = 20.0, 3.0
"""The usual felt radius at magnitude 3, and its factor for each unit of magnitude."""
USUAL_BARE_SHARE = 0.1
"""The share of reports that say only "felt it" in the data that IPEs were fitted to."""

# Warnings

MISFIT_DEGREES, MISFIT_FACTOR = 2.0, 8.0
"""Reports or stations that are this far off the models, as a whole, put the origin in doubt."""
EXTRAPOLATED_DEGREES, EXTRAPOLATED_RATIO = 0.5, 3.0
"""A peak is extrapolated if data this many times as far from the source move it this much."""
