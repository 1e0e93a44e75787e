"""Several formulas as one ensemble, read from a folder or a list. Each is one instance."""

import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import PlantedFormula
from dmmviz.formulas.sources import CnfSource, as_cnf, is_collection, path_of
from dmmviz.formulas.text_input import InputError

MAX_FORMULAS = 100_000
# A packing that we cannot read counts too, so that its file is refused and not passed over.
_FORMULA_FILE = re.compile(
    r"[^.].*\.(cnf|dimacs)(\.txt)?(\.(tar|gz|tgz|xz|lzma|bz2|zip|zst|lz4|7z|z))*",
    re.IGNORECASE | re.DOTALL,
)
_ARCHIVE = re.compile(r".*\.(zip|7z|rar|tgz|tar(\.\w+)?)", re.IGNORECASE | re.DOTALL)

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Member:
    """One formula of an ensemble. A study's file keeps all but the formula itself."""

    name: str
    sha256: str  # of the clauses, so that comments and packing do not count
    n: int
    n_clauses: int
    formula: Formula | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, name: str, formula: Formula) -> "Member":
        return cls(name, formula.digest.hex(), formula.n_variables, formula.n_clauses, formula)


@dataclass(frozen=True)
class Ensemble:
    """Formulas that a user gave. Its sizes are those of the largest, and its ratio that of all."""

    members: tuple[Member, ...]
    name: str = field(default="", compare=False)  # of the folder, which may be moved

    @cached_property
    def n(self) -> int:
        return max(member.n for member in self.members)

    @cached_property
    def n_clauses(self) -> int:
        return max(member.n_clauses for member in self.members)

    @cached_property
    def alpha_r(self) -> float:
        return sum(m.n_clauses for m in self.members) / sum(m.n for m in self.members)

    def instance(self, seed: int, index: int) -> Formula:
        if (formula := self.members[index].formula) is None:
            raise ValueError(f"only the results of {self.members[index].name} are stored here")
        return formula

    def carrying_only(self, index: int) -> "Ensemble":
        """Return an equal ensemble without the other members' formulas, which is cheap to send."""
        members = list(self._bare)
        members[index] = self.members[index]
        return replace(self, members=tuple(members))

    @cached_property
    def _bare(self) -> tuple[Member, ...]:
        return tuple(replace(member, formula=None) for member in self.members)

    def __str__(self) -> str:
        if len(self.members) == 1:
            return f"Formula {self.members[0].name}"
        where = f"in {self.name}" if self.name else f"(first: {self.members[0].name})"
        return f"{len(self.members):,} formulas {where}"

    def to_data(self) -> dict[str, Any]:
        files = [[m.name, m.sha256, m.n, m.n_clauses] for m in self.members]
        return {"name": self.name, "files": files}

    @classmethod
    def from_data(cls, data: Any) -> "Ensemble":
        """Make the ensemble that `to_data` wrote, without reading any file."""
        match data:
            case {"name": str(name), "files": [_, *_] as files} if all(map(_is_stored, files)):
                return cls(tuple(Member(*file) for file in files), name)
        raise InputError("must hold a name, and files with their names, hashes and sizes")


def _is_stored(file: Any) -> bool:
    match file:
        case [str(), str(), int(n), int(m)]:
            return min(n, m) > 0 and max(n, m) < 2**31
    return False


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _is_whole_formula(entry: Any) -> bool:
    """Tell a file or a collection of clauses from a clause, which holds integers."""
    if _is_path(entry) or hasattr(entry, "read"):
        return True
    if not is_collection(entry) or isinstance(entry, Iterator):  # a look would use that up
        return False
    return is_collection(next(iter(entry), None))


def _is_folder(source: Any) -> bool:
    return _is_path(source) and os.path.isdir(source)


def _printable(name: str) -> str:
    """Replace the bytes of a name that the system could not decode."""
    return name.encode(errors="replace").decode()


def _name_of(source: object, number: int) -> str:
    if isinstance(source, PlantedFormula):
        return f"planted with {source.settings}"
    return _printable(os.path.basename(path_of(source) or f"number {number}"))


def _in_natural_order(paths: Iterable[Any]) -> list[Any]:
    """Sort by name, with f2.cnf before f10.cnf, in the same way on every system."""

    def key(path: Any) -> tuple[list[Any], str]:
        parts = re.split(r"([0-9]+)", text := Path(path).as_posix())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)], text

    return sorted(paths, key=key)


def _advice_for(entries: list[Path]) -> str:
    """Say where the formulas may be, among the entries of a folder that has none of its own."""
    for entry in entries:
        if os.path.isdir(entry) and not entry.name.startswith((".", "__MACOSX")):
            return f". Folders in it are not searched; name those that you want, such as {entry}"
    for entry in entries:
        if _ARCHIVE.fullmatch(entry.name):
            return f". Unpack {entry.name}, and name the folder that holds its formulas"
    return ""


def _files_in(folder: Path) -> list[Path]:
    try:
        entries = _in_natural_order(folder.iterdir())
        files = [p for p in entries if _FORMULA_FILE.fullmatch(p.name) and not p.is_dir()]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    if not files:
        problem = "the folder has no file whose name ends in .cnf or .dimacs"
        raise InputError(f"{folder}: {problem}{_advice_for(entries)}")
    return files


def read_formula(source: CnfSource, warn: Warn) -> Formula:
    """Read one formula in the form that the machine runs. Errors and warnings name its file."""
    if isinstance(source, PlantedFormula):
        return source  # as it is, with any variable that no clause uses
    cnf, path = as_cnf(source), path_of(source)
    for warning in cnf.warnings:
        warn(f"{os.path.basename(path or 'cnf')}: {warning}")
    try:
        return cnf.searchable_formula()
    except InputError as error:
        raise InputError(f"{path}: {error}" if path else error) from None


def read_ensemble(sources: Sequence[Any], warn: Warn) -> Ensemble:
    """Read files and formulas in the order given, and a folder's files by their names."""
    listed = [
        file
        for source in sources
        for file in (_files_in(Path(source)) if _is_folder(source) else [source])
    ]
    if len(listed) > MAX_FORMULAS:
        raise InputError(f"there are more formulas than the limit of {MAX_FORMULAS:,}")
    members: list[Member] = []
    first_with: dict[str, Member] = {}
    for number, source in enumerate(listed):
        name = _name_of(source, number)
        try:
            members.append(member := Member.of(name, read_formula(source, warn)))
        except InputError as error:
            raise InputError(error if path_of(source) else f"formula {name}: {error}") from None
        if (first := first_with.setdefault(member.sha256, member)) is not member:
            warn(f"{name} has the same clauses as {first.name}, so the errors will be too small")
    is_one_folder = len(sources) == 1 and _is_folder(sources[0])
    return Ensemble(
        tuple(members), _printable(Path(sources[0]).resolve().name) if is_one_folder else ""
    )


def read_formulas(source: Any, warn: Warn) -> Formula | Ensemble:
    """Read one formula; or a folder, or a list of files or formulas, as an ensemble."""
    if _is_path(source):
        return read_ensemble([source], warn) if _is_folder(source) else read_formula(source, warn)
    is_table = getattr(source, "ndim", 1) == 2
    if is_table or hasattr(source, "read") or not is_collection(source):
        return read_formula(source, warn)
    entries = iter(source)
    firsts = list(itertools.islice(entries, 1))
    whole = itertools.chain(firsts, entries)
    if not firsts:
        raise InputError("it is empty, with neither clauses nor files")
    if not _is_whole_formula(firsts[0]):
        return read_formula(whole if isinstance(source, Iterator) else source, warn)
    several = list(itertools.islice(whole, MAX_FORMULAS + 1))
    # What `glob` or a set yields has no order that a second run would repeat.
    is_unordered = isinstance(source, Iterator | Set) and all(map(_is_path, several))
    return read_ensemble(_in_natural_order(several) if is_unordered else several, warn)
