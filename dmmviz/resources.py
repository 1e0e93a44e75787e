"""Where the assets are: inside an installed package, or beside the package in a checkout."""

from pathlib import Path

from rcssmin import cssmin
from rjsmin import jsmin

_PACKAGE = Path(__file__).parent
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def page_file(name: str) -> str:
    return (ASSETS / "page" / name).read_text(encoding="utf-8")


def page_files(*patterns: str) -> str:
    """The scripts or styles that match, minified, in the order of the patterns and each once."""
    paths = [path for pattern in patterns for path in sorted((ASSETS / "page").glob(pattern))]
    minify = {".js": jsmin, ".css": cssmin}
    return "\n".join(minify[path.suffix](path.read_text("utf-8")) for path in dict.fromkeys(paths))
