"""The tour's steps, read from the Markdown files in assets/tour/."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from markdown_it import MarkdownIt

from dmmviz.resources import ASSETS
from dmmviz.settings import SettingError
from dmmviz.ui.state.settings import CONTROLS

TOUR = ASSETS / "tour"
_SECTIONS = ("Predict", "Settings", "Look")
_MARKDOWN = MarkdownIt("commonmark", {"html": False})


class LessonError(ValueError):
    """A lesson that a teacher's edit has broken. The message names the file."""


@dataclass(frozen=True)
class Lesson:
    """The texts are HTML. Settings that a lesson does not name take their defaults."""

    title: str
    story: str
    predict: str
    look: str
    settings: dict[str, Any]


def read_lesson(path: Path) -> Lesson:
    opening, *parts = ("\n" + path.read_text(encoding="utf-8-sig", errors="replace")).split("\n## ")
    title, _, story = opening.strip().partition("\n")
    sections = {head.strip(): body for head, _, body in (part.partition("\n") for part in parts)}
    if not title.startswith("# "):
        raise LessonError(f"{path.name} must begin with a '# Title' line.")
    for name in _SECTIONS:
        if name not in sections:
            raise LessonError(f"{path.name} has no '## {name}' section.")
    # A query, or a whole link copied from the page.
    query = sections["Settings"].strip().strip("`").rpartition("?")[2]
    settings = {}
    for key, text in parse_qsl(query, keep_blank_values=True):
        if key not in CONTROLS:
            raise LessonError(f"{path.name}: there is no setting {key!r}.")
        try:
            settings[key] = CONTROLS[key].parse(text)
        except SettingError as error:
            raise LessonError(f"{path.name}: {error}.") from error
    settings.pop("tour", None)
    story, predict, look = map(_MARKDOWN.render, (story, sections["Predict"], sections["Look"]))
    return Lesson(_MARKDOWN.renderInline(title[2:]), story, predict, look, settings)


def read_tour(folder: Path = TOUR) -> list[Lesson]:
    """In the order of the files' names, with 10 after 9."""

    def padded(path: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(9), path.name)

    return [read_lesson(path) for path in sorted(folder.glob("*.md"), key=padded)]
