import os
import resource
import subprocess

import pytest


@pytest.mark.parametrize(
    ("command", "unbuffered"),
    [("generate --n 50", "1"), ("generate --n 50", ""), ("solve f.cnf", "1"), ("--help", "1")],
)
def test_output_that_is_cut_short_is_an_error(spawn, tmp_path, command, unbuffered):
    """The limit falls within the last write, which the system takes in part and with no error."""
    (tmp_path / "f.cnf").write_text("p cnf 1 1\n0\n")
    room = 1000 if "generate" in command else 40
    with open(tmp_path / "out", "w") as out:
        process = spawn(
            "dmmviz",
            *command.split(),
            cwd=tmp_path,
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        )
    error = process.communicate(timeout=60)[1].decode()
    assert (process.returncode, error) == (1, "dmmviz: the output is incomplete: File too large\n")


def test_a_reader_that_leaves_early_ends_the_command_in_silence(spawn):
    process = spawn(
        "dmmviz", "generate", "--n", 20_000, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    assert process.stdout.readline().startswith(b"c planted")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize(
    ("command", "text"), [("--help", "solvable–unsolvable"), ("solve größe-α.cnf", "größe-α.cnf")]
)
def test_redirected_output_is_utf8_under_any_code_page(spawn, command, text):
    process = spawn(
        "dmmviz",
        *command.split(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert text in process.communicate(timeout=60)[0].decode()
