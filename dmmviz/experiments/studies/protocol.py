"""The paper's choice of Δt for counting steps."""

from collections.abc import Iterable

from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.errors import Estimate
from dmmviz.fits.power_law import fit_power_law
from dmmviz.fits.sigmoid import SigmoidFit
from dmmviz.settings import round_to_digits
from dmmviz.trials.setup import DT

SAFETY_FACTOR = 0.6


def protocol_dt(sweeps: Iterable[Sweep], n: int) -> float:
    """Return 0.6 of the sigmoids' `dt_95`, from its power law at `n`. May raise NoFitError."""
    fits = [(s.setup.problem.n, s.fit) for s in sweeps if isinstance(s.fit, SigmoidFit)]
    law = fit_power_law(
        [size for size, _ in fits], [Estimate(fit.dt_95, fit.dt_95_error) for _, fit in fits]
    )
    return round_to_digits(DT.clamp(SAFETY_FACTOR * float(law(n))), 3)
