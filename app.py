"""The page that `panel serve app.py` serves."""

import panel as pn

from dmmviz.ui.shell.compression import compress_running_server
from dmmviz.ui.shell.page import open_page
from dmmviz.ui.state.host import default_host
from dmmviz.ui.state.tuning import tune_process

compress_running_server()
tune_process()
open_page(default_host(), pn.state.curdoc)
