import runpy
import tomllib

import bokeh
import panel
import pytest
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.server.session import ServerSession
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.ws import WSHandler
from packaging.requirements import Requirement

from dmmviz.ui import bokeh_patches


def patched_classes():
    return [dict(vars(c)) for c in (PropertyDescriptor, ServerSession, BokehTornado, WSHandler)]


@pytest.mark.parametrize(("library", "name"), [(bokeh, "Bokeh 9.1.0"), (panel, "Panel 9.1.0")])
def test_an_untried_version_is_not_patched_and_not_served(root, monkeypatch, caplog, library, name):
    monkeypatch.setattr(library, "__version__", "9.1.0")
    before, document = patched_classes(), Document()
    bokeh_patches.remember_defaults()
    bokeh_patches.compress_websockets(6, 7)
    with patch_curdoc(document):
        runpy.run_path(root / "app.py")
    assert patched_classes() == before
    (refusal,) = document.roots
    assert name in refusal.text and "Use dmmviz serve" in refusal.text and name in caplog.text


def test_the_tried_versions_are_those_that_pip_may_install(root):
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    allowed = {r.name: r.specifier for r in map(Requirement, project["dependencies"])}
    versions = [f"{major}.{minor}" for major in range(9) for minor in range(30)]
    for name, tried in bokeh_patches.TRIED_VERSIONS.items():
        assert tuple(version for version in versions if f"{version}.99" in allowed[name]) == tried
