import re

import dmmviz


def test_every_function_of_the_page_that_is_called_exists(root):
    """TypeScript lets any member of `dmmviz` pass, and reads neither templates nor `CustomJS`."""
    page = root / "assets/page"
    files = *page.rglob("*.js"), *page.rglob("*.html"), *(root / "dmmviz/ui").rglob("*.py")
    source = "\n".join(file.read_text(encoding="utf-8") for file in files)
    called = set(re.findall(r"\bdmmviz\.(\w+)\(", source)) - set(dmmviz.__all__)
    assert called and called <= set(re.findall(r"\bdmmviz\.(\w+) = ", source))
