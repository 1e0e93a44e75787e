import bz2
import gzip
import io
import itertools
import lzma
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dmmviz.formulas.dimacs import read_dimacs, write_dimacs
from dmmviz.formulas.limits import SizeLimit
from dmmviz.formulas.planted import planted_instance
from dmmviz.formulas.text_input import InputError


def zipped(*contents):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._0.cnf", b"\0\5")
        for number, content in enumerate(contents):
            archive.writestr(zipfile.ZipInfo(f"{number}.cnf"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def tarred(*contents):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for number, content in enumerate(contents):
            item = tarfile.TarInfo(f"folder/{number}.cnf")
            item.size = len(content)
            archive.addfile(item, io.BytesIO(content))
    return buffer.getvalue()


def lzma_alone(data):
    return lzma.compress(data, lzma.FORMAT_ALONE, preset=0)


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
    "Ctrl-Z and a line end": CLEAN + "\x1a\r\n",
    "comments after clauses": "p cnf 4 3 c x\n1 -2 3 0 c 1 0\n-1 2 4 0 % 2 0\n2 -3 -4 0 # c 0\n",
    "remark above the header": "% made by hand\n# 1 0\n" + CLEAN,
    "words after the end": CLEAN + "% end\n0\nthat was 1 formula\n",
    "bytes in a comment": b"c \0\1\2\xff\n" + CLEAN.encode(),
    "lzma": lzma_alone(CLEAN.encode()),
    "zip of one file": zipped(CLEAN),
    "tar.gz of one file": gzip.compress(tarred(CLEAN.encode())),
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


def clauses_of(cnf):
    return [part.tolist() for part in np.split(cnf.literals, np.cumsum(cnf.lengths))[:-1]]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    cnf = read(FORMS[form])
    assert cnf.formula.clauses.tolist() == [[1, -2, 3], [-1, 2, 4], [2, -3, -4]]
    assert (cnf.n_variables, cnf.warnings, cnf.empty_clause_line) == (4, (), None)


@pytest.mark.parametrize(
    ("text", "clauses", "warning"),
    [
        ("p cnf 2 3\n1 2\n-1 2\n-2\n", [[1, 2], [-1, 2], [-2]], "line 2: no closing 0"),
        ("p cnf 2 3\n1 2 0\n-1\n-2 0\n", [[1, 2], [-1], [-2]], "line 3: no closing 0"),
        ("1 2\n-1\n", [[1, 2], [-1]], "line 1: no closing 0"),
        ("p cnf 1 2\n1 0\n% more\n-1 0\n%\n0\n", [[1], [-1]], "line 3: '%' comes before"),
        ("p cnf 2 1\n1 2 0\n0\n", [[1, 2]], "line 3: a 0 after the declared"),
        ("p cnf 2 2\n1 2 0\n%\n0\n", [[1, 2]], "the header declares 2 clauses"),
        ("p cnf 1 1\n1 0\n%\n-1 0\n", [[1]], "line 3: '%' ends the formula"),
        ("c x\n1 -2 0\n2 3 0\n", [[1, -2], [2, 3]], "no header"),
    ],
)
def test_the_header_decides_between_readings_with_a_warning(text, clauses, warning):
    cnf = read(text)
    assert clauses_of(cnf) == clauses
    assert cnf.warnings[-1].startswith(warning)


@st.composite
def written_formulas(draw):
    """Clauses, and their bytes in a mixture of the forms that have one reading."""

    def pick(*options):
        return draw(st.sampled_from(options))

    has_header = draw(st.booleans())
    layout = pick("closed", "wrapped", "some open") if has_header else pick("closed", "all open")
    shortest = pick(0, 1) if has_header and layout == "closed" else 1
    clause = st.lists(st.integers(-5, 5).filter(bool), min_size=shortest, max_size=5)
    clauses = draw(st.lists(clause, min_size=not has_header, max_size=8))
    between = ["", "\n", "c p cnf 1 1\n", "c Stützle 3 0\n", "# 0\n", " \t\n"]
    text = pick(*between, "% title\n") + has_header * f"p cnf 5 {len(clauses)}\n"
    for clause in clauses:
        text += pick(*between, *has_header * ["% 4 0\n"])
        spaces = [" ", "\t", "  ", "\xa0"] + (layout == "wrapped") * ["\n", "\nc 1 0\n"]
        text += "".join(f"{literal}{pick(*spaces)}" for literal in clause)
        is_open = layout == "all open" or (layout == "some open" and draw(st.booleans()))
        endings = ["\n", " c note\n", " % 1 0\n", " // 2 0\n"]
        text += pick(*endings) if is_open else "0" + pick(*endings, " c 3 0\n", " \n")
        if layout == "wrapped" and text.endswith("0 \n"):
            text = text[:-1]
    # A stray 0 after a wrapped clause could be the declared last clause.
    text += pick("", "\n%\n0\n", *(has_header and layout == "closed") * ["0\n"])
    text = pick(text, text.rstrip()) + pick("", "\x1a", "\x1a\n")
    encoding = pick("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32")
    data = text.replace("\n", pick("\n", "\r\n", "\r")).encode(encoding)
    return clauses, pick(bytes, gzip.compress, bz2.compress, lzma_alone, zipped, tarred)(data)


@settings(max_examples=300)
@given(written_formulas())
def test_any_mixture_of_accepted_forms_reads_back(written):
    clauses, data = written
    cnf = read(data)
    assert clauses_of(cnf) == clauses
    assert bool(cnf.empty_clause_line) == ([] in clauses)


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
        (CLEAN.replace("4 3", "4 90004", 1) + "1 0\n" * 90_000 + "0", 90_005),
        ("p cnf 2 2\n1 0\n% and the last\n0\n", 4),
        ("p cnf 2 2\n1 0\n0\n0\n", 3),
        ("p cnf 2 9\n1 0\n0\n2 0\n", 3),
    ],
    ids=["first", "mid-line", "far in", "after a remark", "before a stray 0", "wrong header"],
)
def test_an_empty_clause_is_found_with_its_line(text, line):
    assert read(text).empty_clause_line == line


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: no header"),
        ("p wcnf 2 1 5\n", "line 1: .*'p wcnf'.* weighted MaxSAT"),
        ("c x\n3 1 0\nh 1 2 0\n", "line 3: .* weighted MaxSAT"),
        ("p cnf 3 2\n2 1 2 0\n10 -3 0\n", "line 3: 10 .* weighted MaxSAT"),
        ("100 1 2 0\n7 -1 0\n", "line 1: 100 .* weighted MaxSAT"),
        ("p cnf 3 2\n1 2 0\nx1 2 3 0\n", "line 3: .* XOR clauses"),
        ("p cnf 3 2\n1 2 0\n% parity\nx -1 2 0\n", "line 4: .* XOR clauses"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "line 2: .* quantifiers"),
        ("p cnf 3 2\n1 c 3 0\n2 0\n", "line 2: 'c' is not a literal"),
        ("p cnf 2 2\n1 0\n\x1a\n2 0\n", "line 3: Ctrl-Z"),
        ("p cnf 2 2\n1 0\n\0\0\0", "line 3: binary data"),
        # No reading is safe.
        ("p cnf 3 3\n1 0\n1\n2\n3\n-1 0\n", "line 3: no closing 0.* 2 or 5 .* count of 3"),
        ("p cnf 3 2\n1\n2\n3\n", "line 2: no closing 0"),
        ("1 2\n-1 0\n", "line 1: no closing 0.* no header"),
        ("p cnf 3 2\n1 2\n3 0\n0\n", "line 2: no closing 0.* fits both"),
        ("p cnf 2 1\n1 0\n2 0\n0\n", "line 4: a 0 that closes nothing"),
        ("p cnf 2 2\n1 0 0\n2 0\n", "line 2: a 0 that closes nothing"),
        ("1 0\n0\n", "line 2: a 0 that closes nothing.* no header"),
        ("p cnf 1 1\n1 0\n% added later\n-1 0\n", "line 3: '%' may end"),
        ("p cnf 1 5\n1 0\n%\n-1 0\n", "line 3: '%' may end"),
        ("1 0\n%\n-1 0\n", "line 2: '%' may end.* no header"),
        (zipped(CLEAN, CLEAN), "zip archive of 2 files"),
        (lzma.compress(tarred(b"1 0", b"2 0", b"3 0")), "tar archive of 3 files"),
        (b"\x28\xb5\x2f\xfd\x04\x58", "zstd"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "^this is binary data"),
        (np.random.default_rng(0).bytes(5000), "^this is binary data"),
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
    ids=itertools.count(),
)
def test_a_bad_file_names_the_line_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lzma.compress, lzma_alone, bz2.compress, zipped]
)
def test_the_size_limit_holds_for_unpacked_bytes(pack):
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read(pack(CLEAN.encode() + b" " * 1_000_000), SizeLimit(bytes=1_000_000))


def test_split_clauses_count_against_the_limit():
    with pytest.raises(InputError, match="more clauses than the limit of 4"):
        read("p cnf 7 1\n1 2 3 4 5 6 7 0", SizeLimit(clauses=4))


@given(st.binary(max_size=60), st.sampled_from([b"", b"p cnf 3 2\n", b"\x1f\x8b", b"\xff\xfe"]))
@example(b"0\x00", b"p cnf 3 2\n")
def test_any_bytes_are_read_or_refused_in_one_line(tail, head):
    try:
        cnf = read(head + tail)
    except InputError as error:
        assert (
            str(error).isprintable()
            and ("\\x" not in str(error) or b"\\x" in tail)
            and "\ufffd" not in str(error)
        )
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
