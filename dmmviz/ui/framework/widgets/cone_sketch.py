"""A small picture of a percolation cone, to stand beside a sentence on p and D."""

from functools import cache

import numpy as np

from dmmviz.percolation.cone import bond_ends, bonds_by_kind, draw_cones, site_position

_WIDTH, _HEIGHT, _MARGIN = 110, 80, 6
_LEVELS, _P, _SEED = 4, 0.7, 0
_STROKES = {
    "to the apex": 'stroke="var(--accent)" stroke-width="3"',
    "to a dead end": 'stroke="var(--muted)" stroke-width="1.5"',
    "open, unreached": 'stroke="var(--muted)" stroke-width="1.5"',
    "closed": 'stroke="var(--muted)" stroke-dasharray="1 3"',
}
_DESCRIPTION = "A cone of sites joined by bonds. Paths run down the open bonds toward its tip."


def _pixel(x: float, level: float) -> tuple[float, float]:
    across, down = (x / _LEVELS + 0.5), 1 - level / _LEVELS
    return _MARGIN + across * (_WIDTH - 2 * _MARGIN), _MARGIN + down * (_HEIGHT - 2 * _MARGIN)


@cache
def cone_sketch() -> str:
    """Return an inline SVG in the page's colours. Bold bonds are on a path to the tip."""
    shapes = []
    for kind, bonds in bonds_by_kind(draw_cones(_LEVELS, _P, 1, _SEED)[0]).items():
        lines = "".join(
            "M{:g} {:g}L{:g} {:g}".format(*_pixel(x0, y0), *_pixel(x1, y1))
            for x0, y0, x1, y1 in zip(*bond_ends(bonds).values(), strict=True)
        )
        shapes.append(f'<path d="{lines}" {_STROKES[kind]}/>')
    for level, site in zip(*np.tril_indices(_LEVELS + 1), strict=True):
        x, y = _pixel(site_position(level, site), int(level))
        radius, colour = (2.5, "ink") if level else (5, "accent")
        shapes.append(f'<circle cx="{x:g}" cy="{y:g}" r="{radius}" fill="var(--{colour})"/>')
    return (
        f'<svg class="cone-sketch" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" '
        f'height="{_HEIGHT}" role="img" aria-label="{_DESCRIPTION}">{"".join(shapes)}</svg>'
    )
