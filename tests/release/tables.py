import numpy as np
import pandas as pd


def missing_rows(old, new):
    """Return the rows of a released table that the new one lacks. It may have more columns."""
    matches = np.ones((len(old), len(new)), dtype=bool)
    for key in old:
        a, b = old[key].to_numpy()[:, None], new[key].to_numpy()
        is_number = pd.api.types.is_numeric_dtype(old[key])
        matches &= np.isclose(a, b, rtol=1e-5, atol=1e-12, equal_nan=True) if is_number else a == b
    return old[~matches.any(axis=1)].to_dict("records")
