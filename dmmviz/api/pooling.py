"""Do the rows of a table belong together? Checks that end in a note, and not in a refusal."""

import reprlib

import numpy as np
import pandas as pd

from dmmviz.settings import python_value

# Of clauses from one ratio times N. Rounding takes ½, and SATLIB's uniform families take up to 6.
_SPARE_CLAUSES = 6


def ratio_note(settings: pd.DataFrame) -> str | None:
    """Return a note if the ratios differ, but by so few clauses that they are one family's."""
    if "alpha_r" not in settings or settings["alpha_r"].nunique() < 2:
        return None
    n, ratios = (pd.to_numeric(settings[name], errors="coerce") for name in ("n", "alpha_r"))
    n, ratios = n.to_numpy(float, na_value=np.nan), ratios.to_numpy(float, na_value=np.nan)
    if not ((n > 0).all() and np.isfinite(ratios).all()):
        return None
    clauses = pd.Series(ratios * n).groupby(n)
    is_one_for_each_size = (clauses.max() - clauses.min()).max() < 1
    spare = _SPARE_CLAUSES / n
    if not is_one_for_each_size or (ratios - spare).max() > (ratios + spare).min():
        return None
    return (
        f"αᵣ runs from {ratios.min():.4g} to {ratios.max():.4g}. The sizes count as one family, "
        f"since each is within {_SPARE_CLAUSES} clauses of one ratio."
    )


def _names_curves(column: pd.Series, n: np.ndarray, x: np.ndarray) -> bool:
    """Whether a column's values stand for different curves, unlike a result or a row's number."""
    codes, values = pd.factorize(column.astype(str), use_na_sentinel=False)
    ends = pd.Series(x).groupby([n, codes]).agg(["min", "max"])
    spans = ends["max"] - ends["min"]
    if len(values) < 2 or (spans > 0).mean() < 0.5:
        return False
    if not pd.api.types.is_numeric_dtype(column):
        sizes = len(np.unique(n))
        return not len(values) == len(spans) == sizes  # or it is each size's own name
    by_size = ends.groupby(level=0)
    whole = by_size["max"].max() - by_size["min"].min()
    return bool((spans.groupby(level=0).sum() > 1.001 * whole).any())  # its curves overlap


def pooling_warnings(unknown: pd.DataFrame, n: np.ndarray, x: np.ndarray) -> list[str]:
    """Name each of these columns that splits the rows, at sizes `n` and values `x`, into curves."""
    warnings = []
    for name, column in unknown.items():
        if _names_curves(column, n, x):
            values = [python_value(v) for v in column[~column.astype(str).duplicated()]]
            warnings.append(
                f"Rows that differ in the column {name} were pooled: it takes "
                f"{reprlib.repr(values)}. If that changes the curve, keep the rows of one value; "
                "if not, drop the column."
            )
    return warnings
