"""The tour's steps, read from the Markdown files in assets/tour/."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from dmmviz.formulas.text_input import MEGABYTE, InputError, read_text
from dmmviz.resources import ASSETS
from dmmviz.settings import SettingError
from dmmviz.ui.framework.text.links import Link, parse_link, parse_values
from dmmviz.ui.framework.widgets.glossary import subscripts

TOUR = ASSETS / "tour"
# Links of version 0.2 give a step by its number then. Each opens the step on the same subject.
NUMBERED_STEPS = {
    "0": "",
    "1": "puzzle",
    "2": "machine",
    "3": "lift-off",
    "4": "plateau",
    "5": "transition",
    "6": "size",
    "7": "cheapest",
    "8": "cone",
    "9": "what-breaks",
    "10": "cure",
}
_MORE = "more"
_ANY_QUESTION = "What else is there?"
_SECTIONS = ("Try it", "What you should see", "Link")
_EQUALS = '<span class="unbroken"> = </span>'  # so that no line ends between a name and its value
_MARKDOWN = MarkdownIt("commonmark", {"html": False})


class LessonError(ValueError):
    """A lesson that a teacher's edit has broken. The message names the file."""


@dataclass(frozen=True)
class Lesson:
    """One step of the tour. Its texts are HTML, and its link gives the picture and the controls."""

    name: str  # in links: the file's name without its number
    title: str
    story: str
    task: str
    outcome: str
    link: Link
    handout_values: dict[str, list[Any]]  # by setting; others get a default list
    question: str  # under which an extra, from the folder "more", is listed; "" for a main step


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return read_text(stream, MEGABYTE)
    except (InputError, OSError) as error:
        raise LessonError(f"{path.name}: {getattr(error, 'strerror', error)}.") from error


def read_lesson(path: Path) -> Lesson:
    opening, *parts = ("\n" + _text_of(path)).split("\n## ")
    title, _, story = opening.strip().partition("\n")
    sections = {head.strip(): body for head, _, body in (part.partition("\n") for part in parts)}
    if not title.startswith("# "):
        raise LessonError(f"{path.name} must begin with a '# Title' line.")
    for name in _SECTIONS:
        if name not in sections:
            raise LessonError(f"{path.name} has no '## {name}' section.")
    task, outcome, address = (sections[name] for name in _SECTIONS)
    link = parse_link(address.strip().strip("`"))
    if link.problems:
        raise LessonError(f"{path.name}: {link.problems[0]}.")
    if not link.plots:
        raise LessonError(f"{path.name}: its link must name a plot, as in show=basin.")
    link.settings.pop("tour", None)
    try:
        values = parse_values(sections.get("Handout", "").splitlines())
    except SettingError as error:
        raise LessonError(f"{path.name}, under '## Handout': {error}.") from error
    texts = (
        _MARKDOWN.renderInline(title[2:].strip()),
        *map(_MARKDOWN.render, (story, task, outcome)),
    )
    title, story, task, outcome = (subscripts(text).replace(" = ", _EQUALS) for text in texts)
    name = re.sub(r"^\d+[-_ ]", "", path.stem)
    question = ""
    if path.parent.name == _MORE:
        question = " ".join(sections.get("Question", "").split()) or _ANY_QUESTION
    return Lesson(name, title, story, task, outcome, link, values, question)


def read_tour(folder: Path = TOUR) -> list[Lesson]:
    """Return the main steps, and then the extras of each question.

    Both follow the order of their files' names, with 10 after 9.
    """

    def padded(path: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(9), path.name)

    folders = folder, folder / _MORE
    lessons = [read_lesson(path) for f in folders for path in sorted(f.glob("*.md"), key=padded)]
    questions = [lesson.question for lesson in lessons]
    return sorted(lessons, key=lambda lesson: questions.index(lesson.question))
