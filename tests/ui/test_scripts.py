import re

import dmmviz
from dmmviz.ui.framework.shell.template import PAGE_JS


def test_every_function_of_the_page_that_is_called_exists(root):
    """TypeScript lets any member of `dmmviz` pass, and reads neither templates nor `CustomJS`."""
    page = root / "assets/page"
    files = *page.rglob("*.js"), *page.rglob("*.html"), *(root / "dmmviz/ui").rglob("*.py")
    source = "\n".join(file.read_text(encoding="utf-8") for file in files)
    called = set(re.findall(r"\bdmmviz\.(\w+)\(", source)) - set(dmmviz.__all__)
    assert called and called <= set(re.findall(r"\bdmmviz\.(\w+) = ", source))


def test_no_template_literal_holds_another():
    """The minifier would take the inner one for code, and remove its spaces."""
    templates = re.findall("`[^`]*`", PAGE_JS)
    assert templates and [text for text in templates if text.count("{") != text.count("}")] == []
