"""The page that `panel serve app.py` serves."""

from bokeh.io import curdoc

from dmmviz.ui.framework.state.host import default_host, load_kernel
from dmmviz.ui.framework.state.tuning import tune_process
from dmmviz.ui.server.page import open_page
from dmmviz.ui.server.panel_serve import adapt_panel_serve

document = curdoc()
if adapt_panel_serve(document):
    tune_process()
    if document.session_context.server_context:
        open_page(default_host(), document)
    else:  # the trial run of --warm, which may start no thread, since --num-procs forks after it
        load_kernel()
