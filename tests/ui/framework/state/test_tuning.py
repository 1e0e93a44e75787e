import subprocess
import sys

import pytest

SERIALISE_EACH_SCREEN_TWICE = """
import hashlib, pkgutil, sys
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from dmmviz.ui.framework.state import host, tab, tuning, views
from dmmviz.ui import bokeh_patches
from dmmviz.ui.framework.widgets.factory import WidgetFactory
if "plain" in sys.argv:
    bokeh_patches.TRIED_VERSIONS["bokeh"] = ()
tuning.tune_process()
names = [s.screen_class for screen in views.SCREENS.values() for s in screen.sections.values()]
for kind in 2 * [pkgutil.resolve_name(f"dmmviz.ui.screens.{n}") for n in dict.fromkeys(names)]:
    document = Document()
    screen = kind(WidgetFactory(tab.Tab(host.default_host(), document)))
    document.add_root(screen.sidebar)
    document.add_root(screen.view)
    screen.view.tags.append("a change in place, which no other model may see")
    print(hashlib.sha256(serialize_json(document.to_json(deferred=False)).encode()).hexdigest())
"""


@pytest.mark.slow
def test_remembered_defaults_change_no_page():
    plain, tuned = (
        subprocess.check_output([sys.executable, "-c", SERIALISE_EACH_SCREEN_TWICE, mode])
        for mode in ("plain", "tuned")
    )
    assert len(plain.split()) >= 10 and plain == tuned


MAKE_A_HOST = """
import gc, logging, sys
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
def process_state():
    return (
        dict(vars(PropertyDescriptor)), gc.get_freeze_count(), sys.getswitchinterval(),
        settings.perform_document_validation(), list(logging.getLogger("asyncio").filters),
    )
before = process_state()
from dmmviz.ui.framework.state import host, tuning
host.default_host()
print(process_state() == before)
tuning.tune_process()
print(any(a == b for a, b in zip(process_state(), before)))
"""


def test_only_the_explicit_call_tunes_the_process():
    output = subprocess.check_output([sys.executable, "-c", MAKE_A_HOST], text=True)
    assert output.split() == ["True", "False"]
