"""The sigmoid from a handful of trials, for which maximum likelihood has no finite answer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dmmviz.fits.errors import Estimate
from dmmviz.fits.sigmoid import Floats, logistic

# Steepness × Δt_c. Measured ones run from 6 at N = 20 to about 30 at N = 100,000.
_SHARPNESSES = np.geomspace(4, 60, 12)


@dataclass(frozen=True)
class RoughFit:
    """A sigmoid in Δt whose centre has an error, and whose steepness is only a guess."""

    critical: Estimate
    steepness: float

    def __call__(self, dt: ArrayLike) -> Floats:
        return logistic(self.steepness * (self.critical.value - np.asarray(dt)))


def rough_fit(dts: ArrayLike, hits: ArrayLike, trials: ArrayLike) -> RoughFit | None:
    """Fit the posterior's mean and spread, under priors flat in ln Δt_c and ln sharpness.

    Return None unless the trials themselves show the transition: at least half are hits below it,
    and at most half above. The priors allow only steep curves, so a slow decline would mislead.
    """
    dts, hits, trials = (np.asarray(a, dtype=np.float64) for a in (dts, hits, trials))
    if not 0 < hits.sum() < trials.sum():
        return None
    centres = np.geomspace(dts.min() / 2, 2 * dts.max(), 400)
    logits = _SHARPNESSES[:, None, None] * (1 - dts / centres[:, None])
    log_likelihood = logits @ hits - np.logaddexp(0, logits) @ trials
    weights = np.exp(log_likelihood - log_likelihood.max())
    weights /= weights.sum()
    centre = float(weights.sum(axis=0) @ centres)
    surplus = 2 * hits - trials
    if not dts.min() < centre < dts.max():
        return None
    if surplus[dts < centre].sum() < 0 or surplus[dts > centre].sum() > 0:
        return None
    error = np.hypot(np.sqrt(weights.sum(axis=0) @ (centres - centre) ** 2), centre / 400)
    sharpness = np.exp(weights.sum(axis=1) @ np.log(_SHARPNESSES))
    return RoughFit(Estimate(centre, float(error)), float(sharpness) / centre)
