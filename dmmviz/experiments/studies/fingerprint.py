"""A hash of dmmviz's source, which every Dask worker must share."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parents[2]


def fingerprint() -> str:
    """Hash the package's source, equally for a clone and its wheel, whatever the line ends."""
    digest = hashlib.sha256()
    modules = (path.relative_to(PACKAGE).with_suffix("").parts for path in PACKAGE.rglob("*.py"))
    for parts in sorted(modules):
        if parts[0] != "assets" and all(part.isidentifier() for part in parts):
            source = PACKAGE.joinpath(*parts).with_suffix(".py").read_bytes()
            digest.update(repr((parts, source.splitlines())).encode())
    return digest.hexdigest()
