import nbformat
from nbclient import NotebookClient


def test_the_example_is_stored_bare_and_runs(root, tmp_path):
    notebook = nbformat.read(root / "docs" / "transition.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    results = [output.data for output in outputs if output.output_type == "execute_result"]
    assert len(results) == len(code) and "Half solve at" in results[0]["text/html"]
    assert sum("Bokeh" in result["text/html"] for result in results) == 5
