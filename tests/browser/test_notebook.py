"""A notebook as people treat it: cells run twice, deleted, and mixed with pyplot."""

import nbformat
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

CELLS = {
    "sweep": "import dmmviz\nresult = dmmviz.sweep(50, dt=[0.3, 0.6], instances=2)",
    "first": "figure = result.plot() * result.plot(label='again')\nfigure",
    "second": "result.plot('plateau')",
    "save": "import holoviews as hv\nhv.save(figure, 'figure.pdf', backend='matplotlib')",
    "pyplot": "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """By cell, once the first plot's has been run a second time."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    client = NotebookClient(notebook, timeout=600)
    with client.setup_kernel(cwd=tmp_path_factory.mktemp("notebook")):
        for index in (0, 1, 2, 1, 3, 4):
            client.execute_cell(notebook.cells[index], index)
    cells = zip(CELLS, notebook.cells, strict=True)
    return {name: [output.get("data", {}) for output in cell.outputs] for name, cell in cells}


def as_html(data):
    """As an export writes it."""
    script = data.get("application/javascript")
    return f"<script>{script}</script>" if script else data.get("text/html", "")


@pytest.mark.parametrize("kept", [["first", "second"], ["first"], ["second"]], ids="+".join)
def test_plots_show_offline_whichever_cells_remain(browser, outputs, tmp_path, kept):
    body = "".join(as_html(data) for cell in kept for data in outputs[cell])
    (path := tmp_path / "notebook.html").write_text(f"<meta charset=utf-8><body>{body}", "utf-8")
    page = browser.new_page(offline=True)
    page.goto(path.as_uri())
    expect(page.locator(".bk-Figure")).to_have_count(len(kept))
    page.close()


def test_a_cell_holds_the_scripts_once_and_packed(outputs):
    assert sum(len(str(data)) for data in outputs["first"]) < 1_500_000


def test_pyplot_shows_figures_after_one_was_saved_for_print(outputs):
    assert ["image/png" in data for data in outputs["pyplot"]] == [True]
    assert not any("image/png" in data for cell in ("first", "save") for data in outputs[cell])
