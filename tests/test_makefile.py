import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="no make")
OLD_PYTHON = f"""#!{sys.executable}
import sys
sys.version_info = (3, 10, 13)
exec(sys.argv[2])
"""


@pytest.mark.parametrize(
    ("python", "advice"), [("old", "Please name"), (".venv/bin/python", "Remove .venv and name")]
)
def test_an_old_python_is_named_and_nothing_is_left_behind(root, tmp_path, python, advice):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(root / name, tmp_path)
    old = tmp_path / python
    old.parent.mkdir(parents=True, exist_ok=True)
    old.write_text(OLD_PYTHON)
    old.chmod(0o755)
    old.with_name("pip").touch()
    before = set(tmp_path.rglob("*"))
    made = subprocess.run(
        ["make", "run", f"PYTHON={old}"], cwd=tmp_path, capture_output=True, text=True
    )
    assert made.returncode and set(tmp_path.rglob("*")) == before
    assert "needs Python 3.11 or newer" in made.stderr
    assert f"is 3.10. {advice} a newer one: make run PYTHON=" in made.stderr


def test_make_run_starts_the_server_that_refuses_unlisted_names(root):
    commands = subprocess.check_output(["make", "-n", "run", "PORT=5100"], cwd=root, text=True)
    assert ".venv/bin/dmmviz serve --port 5100" in commands.splitlines()
