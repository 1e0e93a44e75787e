import ast

import nbformat
import pytest
from nbclient import NotebookClient


def results_of(path, folder):
    """Run a notebook that is stored bare, and return what each of its cells shows."""
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    results = [output.data for output in outputs if output.output_type == "execute_result"]
    assert len(results) == len(code)
    return results


@pytest.mark.slow
def test_the_example_is_stored_bare_and_runs(root, tmp_path):
    results = results_of(root / "docs" / "transition.ipynb", tmp_path)
    assert "Half solve at" in results[0]["text/html"]
    assert sum("Bokeh" in result["text/html"] for result in results) == 5


@pytest.mark.slow
def test_the_notebook_on_a_rule_finds_what_its_text_says(root, tmp_path):
    results = results_of(root / "docs" / "own-machine.ipynb", tmp_path)
    first, dt_c = results[0]["text/html"], ast.literal_eval(results[1]["text/plain"])
    assert "Euler, start = 1: absorbed" in first and "0.02, start = 1: solved" in first
    assert abs(dt_c["no leak"] - dt_c["paper"]) < 0.01 and dt_c["leak"] > dt_c["paper"] + 0.05
    assert sum("Bokeh" in result.get("text/html", "") for result in results) == 4
