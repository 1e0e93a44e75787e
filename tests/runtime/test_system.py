import pytest

from dmmviz.runtime import system


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:memory:/job/step",
            "memory/job",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_the_limit_of_an_enclosing_control_group_counts(monkeypatch, tmp_path, line, folder, names):
    (tmp_path / "own").write_text(f"7:cpu:/other\n{line}\n")
    (group := tmp_path / folder).joinpath("step").mkdir(parents=True)
    (group / "step" / names[0]).write_text("max\n")
    (group / names[0]).write_text("500000000\n")
    (group / names[1]).write_text("250000000\n")
    (group / "memory.stat").write_text(f"anon 7\n{names[2]} 50000000\n")
    monkeypatch.setattr(system, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(system, "_GROUPS", tmp_path)
    assert system.free_bytes() == 300_000_000 - system.RESERVE_BYTES
