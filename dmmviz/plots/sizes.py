"""Several sizes N in one plot: the look of each, and the axis on which they collapse."""

from dmmviz.plots import theme
from dmmviz.plots.labels import symbol


def size_look(index: int, count: int) -> tuple[str, str]:
    """Return the look of the size at `index` among `count`, from the smallest up."""
    return theme.ramp(index / max(count - 1, 1)), theme.MARKERS[index % len(theme.MARKERS)]


def scaled_label(
    over: str, threshold: float | None, exponent: float, *, on_paper: bool = False
) -> str:
    """Name the scaled axis. Only Matplotlib can raise a decimal number to an exponent's place."""
    shift, power = "− threshold", f"{exponent:.3g}"
    if threshold is not None:
        shift = f"{'−' if threshold >= 0 else '+'} {abs(threshold):.4g}"
    if on_paper:
        name = symbol(over).replace("$", r"\$")
        return rf"({name} {shift})·$\mathregular{{N^{{{power}}}}}$"
    return f"({symbol(over)} {shift})·Nᵃ, with a = {power.replace('-', '−')}"
