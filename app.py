"""The page that `panel serve app.py` serves."""

import panel as pn

from dmmviz.ui.shell.dashboard import open_page
from dmmviz.ui.state.host import default_host

open_page(default_host(), pn.state.curdoc)
