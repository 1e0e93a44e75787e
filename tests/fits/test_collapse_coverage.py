"""Random exact collapses: the truth lies within the stated errors as often as those claim.

For a larger run: `python -m tests.fits.test_collapse_coverage 3000`.
"""

import sys
from collections import Counter

import numpy as np
import pytest
from scipy import special

from dmmviz.fits.collapse import CurveFamily
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.fits.size_curve import SizeCurve

STEPS = (
    special.ndtr,
    lambda z: special.expit(1.7 * z),
    lambda z: np.exp(-np.exp(-z.clip(-30))),
    lambda z: np.exp(np.minimum(z - 1, 0)),  # with a corner
    lambda z: 0.5 + np.arctan(2 * z) / np.pi,  # with long tails
)


def random_shape(random):
    """Blend two steps, between a floor and a ceiling. It rises or falls."""
    first, second = (STEPS[index] for index in random.integers(len(STEPS), size=2))
    blend, offset, stretch = random.uniform([0.5, -1.5, 0.6], [1, 1.5, 1.6])
    floor = random.choice([0, random.uniform(0, 0.5)])
    ceiling = random.choice([1, random.uniform(0.8, 1)])
    side, is_flipped = random.choice([-1, 1]), random.random() < 0.5

    def shape(z):
        step = blend * first(side * z) + (1 - blend) * second(stretch * side * z + offset)
        return floor + (ceiling - floor) * (1 - step if is_flipped else step)

    return shape


def random_family(seed):
    """Return curves on one of three kinds of grid, with their true threshold and exponent."""
    random = np.random.default_rng(seed)
    shape, centre = random_shape(random), random.uniform(-2, 2)
    threshold, exponent = random.uniform([-1, 0.2], [1, 1.5])
    count, points = random.integers([3, 9], [7, 30])
    sharpening = random.uniform(2.5, 12)  # from the smallest size to the largest
    sizes = random.uniform(5, 100) * np.geomspace(1, sharpening ** (1 / exponent), count)
    trials = round(10 ** random.uniform(2, 4.5))
    grid, reach = random.choice(["own", "shared", "wide"]), random.uniform(2, 5)
    curves = []
    for n in sizes:
        if grid == "shared":
            even = np.linspace(-reach, reach, points)
            x = threshold + (centre + even) * np.median(sizes) ** -exponent
        else:
            even = np.linspace(-1, 1, points) + random.uniform(-1, 1) / points
            z = reach * even if grid == "own" else np.sinh(reach * 1.3 * even)  # to 300 widths
            x = threshold + (centre + z) * n**-exponent
        solved = random.binomial(trials, shape((x - threshold) * n**exponent - centre).clip(0, 1))
        curves.append(SizeCurve(n, x, solved[:, None] * 1.0, np.full((points, 1), 1.0 * trials)))
    return curves, threshold, exponent


def coverage(seeds):
    """Return the misses in standard errors by [fit, threshold or exponent], and count answers."""
    misses, answers = [], Counter()
    for seed in seeds:
        curves, *truth = random_family(seed)
        try:
            fit = CurveFamily(curves).fit()
        except NoFitError:
            answers["no fit"] += 1
            continue
        answers[str(fit.verdict.answer)] += 1
        if fit.has_threshold:
            values, errors = np.transpose([fit.threshold, fit.exponent])
            misses.append(np.abs(values - truth) / errors)
    return np.array(misses), answers


@pytest.mark.slow
def test_the_errors_cover_the_truth_and_the_data_get_no_blame():
    misses, answers = coverage(range(250))
    assert (misses < 1).mean(axis=0) == pytest.approx([0.68, 0.68], abs=0.08)
    assert (misses < 2).mean(axis=0) == pytest.approx([0.95, 0.95], abs=0.04)
    assert (misses > 4).mean() < 0.01
    assert answers["yes"] > 240 and answers["no"] <= 2


if __name__ == "__main__":
    misses, answers = coverage(range(1000, 1000 + int(sys.argv[1])))
    print(dict(answers))
    for errors in (1, 2, 3, 5):
        print(f"Threshold and exponent within {errors} errors:", (misses < errors).mean(axis=0))
