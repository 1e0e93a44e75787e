"""A rule: a program with its name and the values of its constants."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dmmviz.machine.rules.program import INPUTS, STEP, Program
from dmmviz.settings import SettingError, check_name, is_number


@dataclass(frozen=True, repr=False)
class Rule:
    """The equations of one clause. Rules are equal if their names, programs and values are."""

    name: str
    program: Program
    values: tuple[float | None, ...]  # of the program's constants; None where there is none yet
    # The equations as they were typed, if they were. `with_values` leaves their numbers alone.
    text: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check_name("rule", self.name)
        for constant, value in self.constants.items():
            if not constant.isidentifier() or constant in (*INPUTS, STEP):
                raise SettingError("rule", f"{self.name} cannot call a constant {constant!r:.60}")
            if not (value is None or is_number(value)):
                problem = f"needs a number for its constant {constant}, not {value!r:.60}"
                raise SettingError("rule", f"{self.name} {problem}")

    @property
    def constants(self) -> dict[str, Any]:
        return dict(zip(self.program.constants, self.values, strict=True))

    def with_values(self, values: Mapping[str, Any]) -> "Rule":
        """Return this rule with those of `values` that it has constants for."""
        return replace(self, values=tuple(values.get(*pair) for pair in self.constants.items()))

    def __str__(self) -> str:
        """The name, and a mark that tells an edited rule from its earlier self."""
        return f"{self.name} #{hashlib.sha256(self.program.text.encode()).hexdigest()[:6]}"

    def __repr__(self) -> str:
        return f"<rule {self}>"

    def to_data(self) -> dict[str, Any]:
        """Return the rule as JSON holds it."""
        data = {
            "name": self.name,
            "constants": self.constants,
            "operations": list(map(list, self.program.operations)),
            "outputs": list(self.program.outputs),
        }
        return data if self.text is None else data | {"text": self.text}

    @classmethod
    def from_data(cls, data: Any) -> "Rule":
        """Make the rule that `to_data` wrote. Raise a SettingError for anything else."""
        try:
            name, constants = data["name"], dict(sorted(data["constants"].items()))
            operations = tuple(map(tuple, data["operations"]))
            program = Program(tuple(constants), operations, tuple(data["outputs"]))
        except (AttributeError, KeyError, TypeError):
            problem = "must be a table of name, constants, operations and outputs"
            raise SettingError("rule", problem) from None
        except ValueError as error:
            raise SettingError("rule", f"is damaged: it {error}") from None
        if not isinstance(text := data.get("text"), str | None):
            raise SettingError("rule", f"is damaged: its text is {text!r:.60}")
        return cls(name, program, tuple(constants.values()), text)
