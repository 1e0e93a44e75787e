import shutil

import pytest

from dmmviz.formulas.ensemble import read_formulas
from dmmviz.formulas.text_input import InputError


def test_a_name_may_hold_a_line_break(tmp_path):
    names = ["a\nb.cnf", "c\r=1.cnf", "d.cnf"]
    for number, name in enumerate(names):
        (tmp_path / name).write_text(f"p cnf 3 2\n1 -2 3 0\n{number + 1} 0\n")
    assert [member.name for member in read_formulas(tmp_path, pytest.fail).members] == names
    assert read_formulas(str(tmp_path / names[0]), pytest.fail).n_clauses == 2


def test_a_folder_of_folders_and_an_archive_get_advice(tmp_path):
    (inner := tmp_path / "sets" / "uf20").mkdir(parents=True)
    for name in ("1.cnf", "2.cnf"):
        (inner / name).write_text("1 -2 3 0\n")
    with pytest.raises(InputError, match=r"name those that you want, such as .*uf20$"):
        read_formulas(inner.parent, pytest.fail)
    archive = shutil.make_archive(tmp_path / "downloads" / "uf20", "gztar", inner)
    with pytest.raises(InputError, match=r"Unpack uf20\.tar\.gz, and name the folder"):
        read_formulas(tmp_path / "downloads", pytest.fail)
    with pytest.raises(InputError, match=r"archive of 2 files.* Unpack it.* their folder"):
        read_formulas(archive, pytest.fail)
