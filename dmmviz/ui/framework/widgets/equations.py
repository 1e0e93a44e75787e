"""The machine's equations as HTML, for the help and for the puzzle."""

from functools import cache
from string import Template

from dmmviz.machine.equations import Constants
from dmmviz.resources import page_file
from dmmviz.settings import declared


@cache
def equations_html() -> str:
    """Return the equations, with the default value of each of their constants."""
    constants = ", ".join(
        f"<span>{setting.label} = {setting.default:g}</span>"
        for setting in declared(Constants).values()
        if not setting.ours
    )
    return Template(page_file("equations.html")).substitute(constants=constants)
