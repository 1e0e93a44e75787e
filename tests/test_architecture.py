import ast
import re
import subprocess
import sys
import zipfile

# From the bottom up. A module may import only from its own layer and from those before it.
LAYERS = [
    "studies", "resources", "settings", "compiling", "formulas", "percolation.permeability", "fits",
    "machine.rules", "machine", "machine.kernel", "runtime", "trials", "percolation",
    "experiments.sweeps", "experiments.recordings", "solving", "experiments.races",
    "experiments.studies", "benchmark", "plots", "api", "ui.bokeh_patches", "ui.framework",
    "ui.screens", "ui.component", "ui.framework.shell", "ui.handout", "ui.server", "cli",
]  # fmt: skip
LOWEST_USER = {
    "holoviews": "plots",
    "bokeh": "plots",
    "panel": "ui.bokeh_patches",
    "param": "ui.bokeh_patches",
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(name):
    around = [layer for layer in LAYERS if f"{name}.".startswith(f"dmmviz.{layer}.")]
    return LAYERS.index(max(around, key=len))


def modules(root):
    for path in (root / "dmmviz").rglob("[!_]*.py"):
        yield ".".join(path.relative_to(root).with_suffix("").parts), path


def test_imports_point_downward(root):
    for module, path in modules(root):
        own = layer_of(module)
        for name in imports_of(path):
            top = name.partition(".")[0]
            assert LAYERS.index(LOWEST_USER.get(top, LAYERS[0])) <= own, f"{module} imports {name}"
            if top == "dmmviz":
                lowest = own if LAYERS[own] == "runtime" else 0
                assert lowest <= layer_of(name) <= own, f"{module} imports {name}"


def test_each_layer_has_modules(root):
    assert {layer_of(module) for module, _ in modules(root)} == set(range(len(LAYERS)))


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
            if command.split()[0] in (
                "serve",
                "sweep",
                "solve",
                "generate",
                "study",
                "export",
                "bench",
                "handout",
            ):
                build_parser().parse_args(command.split())
                commands += 1
    assert commands >= 8
