"""The page that `panel serve app.py` serves."""

from dmmviz.ui.dashboard import build_page
from dmmviz.ui.host import default_host

build_page(default_host()).servable(title="dmmviz")
