"""Where the assets are: inside an installed package, or beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def page_file(name: str) -> str:
    return (ASSETS / "page" / name).read_text(encoding="utf-8")
