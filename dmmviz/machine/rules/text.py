"""From equations as text to a rule.

    C = min(own, a, b)
    push = long*short*min(a, b)
    short_rate = 20*(short + 0.001)*(C - 0.25)
    long_rate = 5*(C - 0.05) - leak*long
    leak = 0.02

`own` is the c of the literal that is pushed, and `a` and `b` are those of the other two.
A name that is set to numbers alone, such as 0.02 or 1/4, is a constant.
"""

from collections.abc import Mapping
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from dmmviz.machine.rules import probes
from dmmviz.machine.rules.arithmetic import Literal, Value, number_of, value_of
from dmmviz.machine.rules.program import STEP, Program
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.symbols import NotAllowedError, Symbol, program_of
from dmmviz.machine.rules.syntax import FUNCTIONS, Definition, Node, parse_definitions
from dmmviz.machine.rules.tokens import Span
from dmmviz.settings import as_text, python_value

Definitions = Mapping[str, Definition]

GIVEN = {
    "own": "the c of the literal that is pushed",
    "a": "the c of another literal of the clause",
    "b": "the c of another literal of the clause",
    "short": "the short memory s",
    "long": "the long memory l",
    STEP: "the time step",
}
RESULTS = {
    "push": "how hard a clause pushes its literal own toward true",
    "short_rate": "how fast the short memory changes",
    "long_rate": "how fast the long memory changes",
}
# Settings that act on the step, and not through the equations. A formula for one would do nothing.
STEP_SETTINGS = ("reach", "long_cap", "voltage_noise", "memory_noise")
_HINTS = {
    "C": "For the clause's value, add the line C = min(own, a, b).",
    "e": "For a power of e, write exp(x).",
    **dict.fromkeys(("ci", "cj", "ck", "c_i", "c_j", "c_k"), "The literals are own, a and b."),
}


def constants_in(definitions: Definitions) -> dict[str, Definition]:
    """Return the definitions of constants, in the order in which they were written."""
    return {
        name: definition
        for name, definition in definitions.items()
        if name not in RESULTS and not any(definition.value.names())
    }


def _unknown(name: Node, definitions: Definitions) -> str:
    if name.word in FUNCTIONS:
        return f"Write brackets after it, as in {name.word}(…)."
    known = {known.lower(): known for known in (*GIVEN, *definitions)}
    close = get_close_matches(name.word.lower(), known, n=1, cutoff=0.75)
    if name.word in _HINTS:
        hint = _HINTS[name.word]
    elif close:
        hint = f"Did you mean {known[close[0]]}?"
    else:
        hint = f"To make it a constant, add a line such as {name.span} = 0.1."
    return f"{name.span} is not defined. {hint}"


def _check_names(text: str, definitions: Definitions) -> None:
    constants = constants_in(definitions)
    for name, definition in definitions.items():
        typed = definition.span
        if name in GIVEN:
            raise typed.error(f"{typed} is {GIVEN[name]}, and cannot be set. Choose another name.")
        if name in FUNCTIONS:
            raise typed.error(f"{typed} is a function, and cannot be set. Choose another name.")
        if name in STEP_SETTINGS and name not in constants:
            raise definition.value.span.error(f"{name} is a setting, and takes a plain number.")
        for used in definition.value.names():
            if used.word not in GIVEN and used.word not in definitions:
                raise used.span.error(_unknown(used, definitions))
    for result, meaning in RESULTS.items():
        if result in definitions:
            continue
        if close := get_close_matches(result, definitions.keys() - RESULTS, n=1, cutoff=0.75):
            raise definitions[close[0]].span.error(f"{result} is not defined. Is this meant?")
        end = len(text.rstrip())
        last_character = Span("rule", text, max(end - 1, 0), end)
        raise last_character.error(f"Add a line {result} = …, which says {meaning}.")


def _in_order_of_use(definitions: Definitions) -> list[Definition]:
    """Put each definition after those that it uses."""
    uses = {name: [used.word for used in d.value.names()] for name, d in definitions.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        first, *others, _ = reversed(error.args[1])
        through = f", through {', '.join(others):.80}" if others else ""
        raise definitions[first].span.error(f"{first} is defined by itself{through}.") from None
    return [definitions[name] for name in order if name in definitions]


def _program(definitions: Definitions, constants: tuple[str, ...]) -> Program:
    order = _in_order_of_use(definitions)
    shared = {name: Symbol(name) for name in ("short", "long", STEP, *constants)}

    def values_for(own: Symbol, a: Symbol, b: Symbol) -> dict[str, Value]:
        known: dict[str, Value] = {"own": own, "a": a, "b": b, **shared}
        for definition in order:
            if definition.name not in constants:
                known[definition.name] = value_of(definition.value, known)
        return known

    ci, cj, ck = map(Literal, range(3))
    try:
        i, j, k = values_for(ci, cj, ck), values_for(cj, ci, ck), values_for(ck, ci, cj)
        outputs = i["push"], j["push"], k["push"], i["short_rate"], i["long_rate"]
        return program_of(constants, outputs)
    except NotAllowedError as error:
        error.__traceback__ = None  # 500 calls deep, and Dask's tblib would pickle them all
        longest = max(order, key=lambda definition: len(str(definition.value.span)))
        message = f"The text {error}. What push uses counts once for each of the three literals."
        raise longest.span.error(message) from None


def _check_symmetry(rule: Rule, definitions: Definitions) -> None:
    if not (place := probes.where_order_matters(rule.program, rule.constants)):
        return
    if place.output in RESULTS:
        raise definitions[place.output].span.error(
            f"{place.output} belongs to the whole clause, so it must treat own, a and b alike. "
            "Use them as in min(own, a, b) or own*a*b."
        )
    raise definitions["push"].span.error(
        "push must treat a and b alike, since a clause's literals have no order. "
        "Use them as in min(a, b) or a*b."
    )


def rule_from_text(text: str, name: str = "typed") -> Rule:
    """Parse equations into a rule, which keeps them as its `text`. Raise a TextError otherwise."""
    definitions = parse_definitions(text)
    _check_names(text, definitions)
    values = {key: number_of(d.value) for key, d in sorted(constants_in(definitions).items())}
    rule = Rule(name, _program(definitions, tuple(values)), tuple(values.values()), text)
    _check_symmetry(rule, definitions)
    return rule


def with_constants(text: str, values: Mapping[str, float]) -> str:
    """Return equations with other numbers for some constants, and all else as it was typed."""
    constants = constants_in(parse_definitions(text))
    if unknown := values.keys() - constants:
        raise KeyError(f"the equations have no constant {min(unknown)}")
    for name, definition in reversed(
        constants.items()
    ):  # so that earlier places stay where they are
        if name in values and values[name] != number_of(definition.value):
            span = definition.value.span
            text = text[: span.start] + as_text(python_value(values[name])) + text[span.end :]
    return text


def current_text(rule: Rule) -> str | None:
    """Return a typed rule's text with the values that its constants have now, or else None."""
    if rule.text is None:
        return None
    return with_constants(rule.text, {k: x for k, x in rule.constants.items() if x is not None})
