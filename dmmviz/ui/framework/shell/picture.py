"""A picture of the default screen, for tabs that wait their turn. `make pictures` takes it."""

import base64
from functools import cache

from dmmviz.resources import ASSETS

PICTURES = ASSETS / "pictures"


@cache
def picture_of_default(*, narrow: bool) -> str:
    """Return the picture as a data URL, since a second request would wait on a busy server."""
    content = (PICTURES / f"explore-{'narrow' if narrow else 'wide'}.webp").read_bytes()
    return f"data:image/webp;base64,{base64.b64encode(content).decode()}"
