"""Sections, the tour's links, and Back and Forward, on a bare Document."""

import io

import pytest

from dmmviz.formulas.dimacs import read_dimacs
from dmmviz.ui.framework.shell.lessons import (
    NUMBERED_STEPS,
    TOUR,
    LessonError,
    read_lesson,
    read_tour,
)
from dmmviz.ui.framework.state.settings import Upload

STEP = (TOUR / "more" / "6-plateau.md").read_text()


def test_folded_sections_get_tabs_after_more_or_while_in_view(open_view):
    view = open_view("screen=scaling", settle=False)
    tabs = view.model("sections")
    assert tabs.labels == ["Transition", "One curve?", "Cost", "Race", "More…"]
    view.settings.section = "phase"
    assert tabs.labels[tabs.active] == "Phase diagram" and "More…" not in tabs.labels
    tabs.active = 2
    assert view.settings.section == "cost" and tabs.labels[-1] == "More…"


@pytest.mark.parametrize("number", range(1, 11))
def test_a_numbered_link_opens_its_step(open_view, number):
    released = f"screen=why&question=ghosts&n=77&tour={number}"
    view = open_view(released, settle=False)
    lesson = {lesson.name: lesson for lesson in read_tour()}[NUMBERED_STEPS[str(number)]]
    assert view.model("tour").title == lesson.title and view.tab.notices.text == ""
    assert view.tab.solo.plots == lesson.link.plots and view.settings.n != 77


def test_a_steps_link_holds_its_name_and_what_was_changed(open_view):
    view = open_view("tour=plateau")
    assert view.model("page").query == "tour=plateau"
    query = view.set(dt=0.6).model("page").query
    assert query == "tour=plateau&dt=0.6" and open_view(query, settle=False).settings.dt == 0.6


def test_an_unknown_step_is_named(open_view):
    view = open_view("tour=<b>&n=50", settle=False)
    assert "no step '<b>'" in view.text(view.tab.notices)
    assert (view.settings.tour, view.settings.n, view.tab.solo.plots) == ("", 50, [])


def test_the_tour_and_the_history_give_back_an_uploaded_formula(open_view):
    upload = Upload("mine.cnf", read_dimacs(io.BytesIO(b"p cnf 3 1\n1 2 3 0\n")))
    view = open_view("instances=2&seed=5").set(upload=upload)
    query = view.model("page").query
    view.ask("visit", "tour=plateau")
    assert view.settings.upload is None and view.tab.solo.mode == "tour"
    view.ask("visit", query)
    assert (view.settings.upload, view.settings.seed, view.tab.solo.plots) == (upload, 5, [])
    assert (view.settings.tour, view.tab.notices.text) == ("", "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_a_lesson_is_read_as_it_was_saved(tmp_path, encoding):
    text = "# Café “two”\r\n\r\n## Try it\r\n## What you should see\r\n## Link\r\nshow=basin\r\n"
    (tmp_path / "mine.md").write_bytes(text.encode(encoding))
    assert read_lesson(tmp_path / "mine.md").title == "Café “two”"


def test_an_unknown_figure_is_named(open_view):
    view = open_view("figure=77&n=50", settle=False)
    assert "no figure 77" in view.text(view.tab.notices) and view.tab.solo.plots == []


def test_a_tenth_step_comes_after_the_ninth(tmp_path):
    for number in (10, 9, 1):
        (tmp_path / f"{number}-step{number}.md").write_text(STEP)
    assert [lesson.name for lesson in read_tour(tmp_path)] == ["step1", "step9", "step10"]


def test_extras_follow_the_main_steps_and_stand_together_by_question(tmp_path):
    bare = STEP.partition("## Question")[0]
    (tmp_path / "more").mkdir()
    (tmp_path / "9-main.md").write_text(STEP)
    for name, end in ("1-a", "## Question\nWhy?"), ("2-b", ""), ("3-c", "## Question\n\nWhy?\n"):
        (tmp_path / "more" / f"{name}.md").write_text(bare + end)
    listed = [(lesson.name, lesson.question) for lesson in read_tour(tmp_path)]
    assert listed == [("main", ""), ("a", "Why?"), ("c", "Why?"), ("b", "What else is there?")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("## Link", "## Address", "no '## Link'"),
        ("n=300", "n=2", "n must be"),
        ("n=300", "m=2", "'m'"),
        ("&show=plateau&controls=dt", "", "must name a plot"),
    ],
)
def test_a_broken_lesson_is_named(tmp_path, old, new, message):
    (tmp_path / "mine.md").write_text(STEP.replace(old, new))
    with pytest.raises(LessonError, match=f"mine.md.*{message}"):
        read_lesson(tmp_path / "mine.md")
