import bz2
import gzip
import io
import itertools
import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.sat.dimacs import SizeLimit, read_dimacs, write_dimacs
from dmmviz.sat.planted import planted_instance
from dmmviz.sat.text_input import InputError

CLEAN = "p cnf 4 3\n1 -2 3 0\n-1 2 4 0\n2 -3 -4 0\n"
FORMS = {
    "percent and zero": CLEAN + "%\n0\n\n",
    "split and joined clauses": "\n\np cnf 4 3\n1 -2\n\n3 0 -1 2 4 0 2\n-3\n-4\n0\n",
    "no last newline": CLEAN.rstrip(),
    "no last zero": CLEAN[:-3],
    "comments": "c p cnf 1 1\n" + CLEAN.replace("0\n", "0\nc 7 0 % p cnf 1 1\n"),
    "comment inside a clause": CLEAN.replace("1 -2 3", "1 -2\nc x\n3"),
    "long comment": "c " + "9 " * 400_000 + "\n" + CLEAN,
    "spaces and tabs": "  " + CLEAN.replace(" ", " \t ").replace("\n", "  \n  "),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "plus signs": CLEAN.replace(" 2", " +2"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": ("c x\n" + CLEAN).replace("\n", "\r"),
    "Ctrl-Z": CLEAN + "\x1a",
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 LE, no mark": CLEAN.encode("utf-16-le"),
    "UTF-16 BE, no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Latin-1 comment": ("c Stützle \x85 5 0\n" + CLEAN).encode("latin-1"),
    "gz": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "bz2": bz2.compress(CLEAN.encode()),
}


def read(content, *limit):
    data = content.encode() if isinstance(content, str) else content
    return read_dimacs(io.BytesIO(data), *limit)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    cnf = read(FORMS[form])
    assert cnf.formula.clauses.tolist() == [[1, -2, 3], [-1, 2, 4], [2, -3, -4]]
    assert (cnf.n_variables, cnf.warnings, cnf.empty_clause_line) == (4, (), None)


def test_header_counts_that_disagree_give_both_numbers():
    cnf = read(CLEAN.replace("4 3", "2 7", 1))
    assert cnf.n_variables == 4
    assert cnf.warnings == (
        "the header declares 2 variables, the clauses use 4",
        "the header declares 7 clauses, the file has 3",
    )


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("p cnf 1 1\n0\n", 2),
        ("c\np cnf 2 3\n1 0\nc\n\n2 0 0\n", 6),
        (CLEAN + "1 0\n" * 90_000 + "0", 90_005),
    ],
    ids=["first", "mid-line", "far in"],
)
def test_an_empty_clause_is_found_with_its_line(text, line):
    assert read(text).empty_clause_line == line


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: no header"),
        ("c x\n1 2 0\n", "line 2: no header"),
        ("p wcnf 2 1 5\n", "line 1: .*'p wcnf'"),
        ("\np cnf 2\n", "line 2: the header must be"),
        ("p cnf -2 1\n", "line 1: the header must be"),
        ("p cnf 2 1\n\n1 two 0\n", "line 3: 'two' is not a literal"),
        ("p cnf 2 1\n1 2.0 0\n", "line 2: '2.0' is not a literal"),
        ("p cnf 2 1\n1-2 0\n", "line 2: '1-2' is not a literal"),
        ("p cnf 2 1\n1 - 2 0\n", "line 2: '-' is not a literal"),
        (CLEAN + CLEAN, "line 5: a second header"),
        ("p cnf 4000000000 1\n1 0\n", "line 1: .*4000000000 variables; the limit is 10,000,000"),
        ("p cnf 1 4000000000\n1 0\n", "line 1: .*4000000000 clauses"),
        ("p cnf 1 1\n" + "9" * 5000 + " 0\n", "line 2: variable 9+ is past the limit"),
        ("p cnf 1 1\n4294967297 0\n", "line 2: variable 4294967297 is past the limit"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (b"PK\x03\x04", "zip archive"),
    ],
    ids=range(16),
)
def test_a_bad_file_names_the_line_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, bz2.compress])
def test_the_size_limit_holds_for_unpacked_bytes(pack):
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read(pack(CLEAN.encode() + b" " * 1_000_000), SizeLimit(bytes=1_000_000))


def test_split_clauses_count_against_the_limit():
    with pytest.raises(InputError, match="more clauses than the limit of 4"):
        read("p cnf 7 1\n1 2 3 4 5 6 7 0", SizeLimit(clauses=4))


@given(st.binary(max_size=60), st.sampled_from([b"", b"p cnf 3 2\n", b"\x1f\x8b", b"\xff\xfe"]))
def test_any_bytes_are_read_or_refused_in_one_line(tail, head):
    try:
        cnf = read(head + tail)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert cnf.lengths.sum() == len(cnf.literals)


@pytest.mark.parametrize("separator", ["\n", " "])
def test_a_large_written_instance_reads_back(separator):
    formula = planted_instance(5000, 8, seed=1)
    comment, header, *body = write_dimacs(formula, "two\nlines")
    cnf = read(comment + header + "".join(body).replace("\n", separator))
    assert cnf.literals.tolist() == formula.clauses.ravel().tolist()


def all_assignments(n):
    return np.array(list(itertools.product([False, True], repeat=n)), dtype=bool).reshape(2**n, n)


literal = st.integers(-6, 6).filter(bool)


@given(st.lists(st.lists(literal, min_size=1, max_size=7), max_size=4))
def test_the_reduction_keeps_the_set_of_solutions(clauses):
    body = "".join(" ".join(map(str, [*clause, 0, "\n"])) for clause in clauses)
    cnf = read(f"p cnf 7 {len(clauses)}\n{body}")
    binding = [clause for clause in clauses if not any(-x in clause for x in clause)]
    free = [v - 1 for v in range(1, 8) if not any(v in map(abs, c) for c in binding)]
    expected = {
        tuple(row)
        for row in all_assignments(7)
        if not row[free].any() and all(any(row[abs(x) - 1] == (x > 0) for x in c) for c in clauses)
    }
    candidates = all_assignments(cnf.formula.n_variables)
    solutions = candidates[cnf.formula.satisfied_by(candidates)]
    assert {tuple(cnf.assignment_from(solution)) for solution in solutions} == expected
