import csv
import io
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.runtime.quoting import csv_cell, shell_word


@given(st.text('=+-@a ,"\t\r\n', min_size=1))
def test_a_cell_stays_one_cell_of_one_row_and_is_no_formula(name):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow([csv_cell(name), csv_cell(-1)])
    ((cell, number),) = csv.reader(text.getvalue().splitlines())
    assert number == "-1" and not cell.lstrip().startswith(tuple("=+-@"))
    assert cell.removeprefix("'").replace(r"\r", "\r").replace(r"\n", "\n") == name


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("--cnf=größe-α.cnf", "--cnf=größe-α.cnf"),
        ("--cnf=Ann's (1) & 2.cnf", '"--cnf=Ann\'s (1) & 2.cnf"'),
        (r"C:\my runs\a.db", r'"C:\my runs\a.db"'),
    ],
)
def test_an_ordinary_name_gets_no_quotes_that_cmd_exe_lacks(word, quoted):
    assert shell_word(word) == quoted


def test_the_shell_reads_each_word_as_it_was():
    words = ["", "a b", "it's", '"', "$HOME", "`echo`", "a\\", r"a\\b", r"a\b", "*", "~", "a\nb"]
    command = f"printf '%s|' {' '.join(map(shell_word, words))}"
    assert subprocess.check_output(command, shell=True, text=True).split("|")[:-1] == words
