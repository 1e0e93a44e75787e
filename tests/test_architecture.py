import ast
import re
import subprocess
import sys
import zipfile

import pytest

LAYERS = ["resources", "sat", "dynamics", "theory", "experiments", "ui", "cli"]
UI_LIBRARIES = {"panel", "bokeh", "holoviews", "param"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_downward(root, layer):
    package = root / "dmmviz"
    paths = [*package.glob(f"{layer}.py"), *package.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for name in imports_of(path):
            top, *rest = name.split(".")
            assert top not in UI_LIBRARIES or layer == "ui", f"{path} imports {name}"
            if top == "dmmviz":
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), f"{path} imports {name}"


def test_every_module_is_in_a_layer(root):
    names = {path.stem for path in (root / "dmmviz").iterdir() if not path.name.startswith("_")}
    assert names == set(LAYERS)


def test_the_wheel_carries_the_assets_and_works_without_the_checkout(root, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=root, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    assets = {path.relative_to(root) for path in (root / "assets").rglob("*") if path.is_file()}
    assert all((tmp_path / "dmmviz" / asset).is_file() for asset in assets)
    script = "from dmmviz.resources import *; print(ASSETS, len(page_file('page.css')))"
    out = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert out.startswith(str(tmp_path))


def test_links_and_commands_in_the_docs_are_valid(root):
    from dmmviz.cli import build_parser

    pages = [root / "README.md", *(root / "docs").glob("*.md")]
    commands = 0
    for page in pages:
        text = page.read_text()
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        for command in re.findall(r"^dmmviz ([^#>\n]*)", text.replace("\\\n", ""), re.MULTILINE):
            if command.split()[0] in ("serve", "sweep", "solve", "study", "export", "bench"):
                build_parser().parse_args(command.split())
                commands += 1
    assert commands >= 8
