"""Where the assets are: inside an installed package, or beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def page_file(name: str) -> str:
    return (ASSETS / "page" / name).read_text(encoding="utf-8")


def page_files(*patterns: str) -> str:
    """The text of all files that match, in the order of the patterns, and each file once."""
    paths = [path for pattern in patterns for path in sorted((ASSETS / "page").glob(pattern))]
    return "\n".join(path.read_text(encoding="utf-8") for path in dict.fromkeys(paths))
