import numpy as np
import pandas as pd

# Releases up to a9887db took the errors of b and D from one-sided differences with a step of √ε.
# The ratio r is rounded by about D·ε/4, and its slope is above 1, so those errors carry a noise of
# up to D·√ε/4. That is 2·10⁻⁴ at the largest D.
LARGEST_D = 60_000
NOISE_IN_RELEASED_ERRORS = LARGEST_D * np.sqrt(np.finfo(float).eps) / 4


def tolerance(table, key):
    if key == "error" and "quantity" in table and table["quantity"].isin(["b", "D"]).all():
        return NOISE_IN_RELEASED_ERRORS
    return 1e-5


def missing_rows(old, new):
    """Return the rows of a released table that the new one lacks. It may have more columns."""
    matches = np.ones((len(old), len(new)), dtype=bool)
    for key in old:
        a, b = old[key].to_numpy()[:, None], new[key].to_numpy()
        if pd.api.types.is_numeric_dtype(old[key]):
            matches &= np.isclose(a, b, rtol=tolerance(old, key), atol=1e-12, equal_nan=True)
        else:
            matches &= a == b
    return old[~matches.any(axis=1)].to_dict("records")
