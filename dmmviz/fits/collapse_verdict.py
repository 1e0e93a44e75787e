"""Do the sizes fall on one curve? Yes, no, or the data cannot tell."""

from enum import StrEnum
from typing import NamedTuple

from scipy import special

from dmmviz.fits.errors import Estimate

GOOD_MISFIT = 2.0  # and below; chance alone gives about 1
CLEAR = 3.0  # standard errors
_RARE = 0.003  # the chance of a miss by that many
_LEAST_FREEDOM = 4
_FEWEST_TRIALS = 8  # at a point; with fewer, chance alone gives a misfit well above 1


class Answer(StrEnum):
    YES = "yes"
    NO = "no"
    CANNOT_TELL = "cannot tell"


class Verdict(NamedTuple):
    """An answer, and its reason in full sentences."""

    answer: Answer
    reason: str


class Evidence(NamedTuple):
    misfit: float
    freedom: float
    trials: float  # at a typical point
    unscaled_misfit: float  # of the curves as they are, neither shifted nor stretched
    free_exponent: Estimate  # of the fit that holds nothing
    held: int  # how many of the threshold and the exponent were given
    held_chi_square: float  # of their distance from that fit


def misfit_text(misfit: float) -> str:
    return f"{misfit:,.{1 if misfit < 10 else 0}f}"


def judge(evidence: Evidence) -> Verdict:
    """Say yes only if the points meet one curve, and were precise enough to have missed it."""
    misfit, freedom, exponent = evidence.misfit, evidence.freedom, evidence.free_exponent
    score = f"the misfit is {misfit_text(misfit)}, where chance gives about 1"
    if freedom < _LEAST_FREEDOM:
        reason = "Too few points lie inside the transition to test one curve. Add points there."
        return Verdict(Answer.CANNOT_TELL, reason)
    if evidence.trials < _FEWEST_TRIALS:
        reason = f"To test one curve, each point needs at least {_FEWEST_TRIALS} trials."
        return Verdict(Answer.CANNOT_TELL, reason)
    if misfit > GOOD_MISFIT and special.chdtrc(freedom, misfit * freedom) < _RARE:
        return Verdict(Answer.NO, f"The sizes miss one curve by more than their errors: {score}.")
    if evidence.held and special.chdtrc(evidence.held, max(0, evidence.held_chi_square)) < _RARE:
        reason = f"Other values bring the sizes clearly closer to one curve. With these, {score}."
        return Verdict(Answer.NO, reason)

    advice = "Add trials, or sizes that lie further apart."
    if evidence.unscaled_misfit <= GOOD_MISFIT:
        reason = "Even unscaled, the sizes differ by little more than their errors."
        return Verdict(Answer.CANNOT_TELL, f"{reason} {advice}")
    if abs(exponent.value) <= CLEAR * exponent.error:
        reason = "The points do not show whether the transition sharpens as N grows."
        return Verdict(Answer.CANNOT_TELL, f"{reason} {advice}")
    if misfit > GOOD_MISFIT:
        reason = f"The misfit is {misfit_text(misfit)}, which so few points can reach by chance."
        return Verdict(Answer.CANNOT_TELL, f"{reason} Add points inside the transition.")
    reason = f"The sizes fall on one curve: {score}."
    if exponent.value < 0:
        reason += " But they grow wider with N, so this is no sharp transition."
    return Verdict(Answer.YES, reason)
