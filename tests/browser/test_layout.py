"""Steps, figures and screens can be read: at any size, at any setting, and as a picture."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dmmviz.ui.framework.shell.lessons import read_tour
from dmmviz.ui.framework.shell.presets import read_presets
from dmmviz.ui.framework.text.links import parse_link

PROJECTOR, LAPTOP, LARGE, PHONE = (1024, 768), (1366, 768), (1920, 1080), (390, 844)
_IS_AT_REST = """(plots) => layout.shownPlots().sort().join() == plots.sort().join()
  && !dmmviz.model("status").text.includes('data-state="running"')"""
_ANSWER_IS_UNCOVERED = """() => {
  const [answer, buttons] = ["tour-outcome", "tour-next"].map((id) => document.getElementById(id))
  const isAbove = answer.getBoundingClientRect().bottom <= buttons.getBoundingClientRect().top
  return layout.isInSight(answer) && layout.isInSight(buttons) && isAbove
}"""
_BASIN = "n=50&instances=4&starts=4&show=basin&controls=n"


@pytest.fixture(scope="module")
def tab(server, open_lasting_tab):
    tab = open_lasting_tab(server, _BASIN)
    tab.page.add_script_tag(path=Path(__file__).with_name("layout.js"))
    return tab


def show(tab, script, plots):
    """Run a script that asks the server for plots, and wait until their work is over."""
    revision = "dmmviz.model('page').revision"
    before = tab.page.evaluate(revision)
    tab.page.evaluate(script)
    tab.page.wait_for_function(f"{revision} > {before}")
    tab.page.wait_for_function(_IS_AT_REST, arg=plots, polling=100)


def visit(tab, query, plots):
    show(tab, f"dmmviz.ask('visit', '{query}')", plots)


def faults_at(tab, size, controls=()):
    """A phone may scroll down, but not sideways."""
    tab.page.set_viewport_size({"width": size[0], "height": size[1]})
    tab.page.evaluate("layout.settle()")
    faults = tab.page.evaluate("[...layout.plotFaults(), ...layout.textFaults()]")
    if size != PHONE:
        faults += tab.page.evaluate("(names) => layout.sightFaults(names)", list(controls))
    if tab.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        faults.append("the page scrolls sideways")
    return [f"{size[0]} × {size[1]}: {fault}" for fault in faults]


def picture_faults(tab, panels):
    button = tab.button("PNG" if panels == 1 else "Save as one PNG")
    pixels = np.asarray(Image.open(io.BytesIO(tab.download(button))).convert("RGB"))
    assert pixels.shape == (1080, 1920, 3)
    faults = tab.page.evaluate("layout.pictureFaults")
    # Text and axes are grey, so what has colour is data: strong in a line, or pale in a band.
    is_data = np.ptp(pixels, axis=2) > np.where(pixels.min(axis=2) > 200, 20, 60)
    for panel in np.array_split(is_data, panels, axis=1):
        if panel.any(axis=1).mean() < 0.3 or panel.any(axis=0).mean() < 0.3:
            faults.append("the data fill too little of a panel")
    return [f"PNG: {fault}" for fault in faults]


@pytest.mark.parametrize("lesson", read_tour(), ids=lambda lesson: lesson.name)
def test_a_step_of_the_tour_can_be_read_on_any_screen(tab, lesson):
    visit(tab, f"tour={lesson.name}", lesson.link.plots)
    tab.page.get_by_text("What you should see").click()
    sizes = PHONE, LARGE, LAPTOP, PROJECTOR
    assert [fault for size in sizes for fault in faults_at(tab, size, lesson.link.controls)] == []

    tab.page.set_viewport_size({"width": 1280, "height": 600})
    tab.page.get_by_text("What you should see").click()
    tab.page.get_by_text("What you should see").click()
    tab.page.wait_for_function(_ANSWER_IS_UNCOVERED)


# Few trials, since the layout depends on what they say and not on how many there are.
_FEW = "instances=6&starts=4&fit=1"
_FIVE_CURVES = "+".join(["n:{}", "instances:6", "starts:4", "zeta:0.05"])
_SETTINGS = {
    **{f"alpha_r={ratio}": f"{_FEW}&n=150&alpha_r={ratio}" for ratio in (3, 4, 4.3, 5, 10)},
    "smallest n": f"{_FEW}&n=20&alpha_r=3",
    "largest n": "n=100000&instances=1&starts=1&max_steps=20&fit=1",
    "smallest dt": f"{_FEW}&n=50&dt=0.02&max_steps=150",
    "largest dt": f"{_FEW}&n=50&dt=3&integrator=rk4",
    "threshold at the left": "fit=1&n=100&alpha_r=4.3&zeta=0.05&axis=dt&instances=50&starts=8",
    "smallest D": f"{_FEW}&n=50&dimension=10",
    "largest D": f"{_FEW}&n=50&dimension=100000",
    "five curves, and a warning": f"{_FEW}&n=100&alpha_r=4.3&integrator=trapezoid&seed=2&compare="
    + ",".join(map(_FIVE_CURVES.format, (30, 40, 50, 60))),
    "load, smallest dt": "screen=why&n=20&dt=0.02",
    "load, largest dt": "screen=why&n=50&dt=3&alpha_r=4.3&reach=9",
    "cures": "screen=why&question=cures&n=30&instances=2&starts=4&max_steps=200",
    "runs": "screen=trajectory&n=20&alpha_r=3&dt_right=3&x=0.5",
    "cone, p = 0": "screen=percolation&p=0&levels=2",
    "cone, p = 1": "screen=percolation&p=1&levels=12",
    "cluster, p = 0": "screen=percolation&topic=cluster&p=0&depth=10&known=1",
    "cluster, p = 1": "screen=percolation&topic=cluster&p=1",
    "ramp": "screen=percolation&topic=test&check=jump&n=100&integrator=trapezoid",
    "fits": "screen=percolation&topic=test&check=fit&integrator=rk4",
    "path, largest dt": "screen=why&question=accuracy&n=50&path_dt=0.5",
    "collapse": "screen=scaling&section=collapse&collapse_threshold=0.6&collapse_exponent=0.6",
    "no results": "screen=scaling&alpha_r=5",
    "exponents": "screen=scaling&section=exponents&enlarge=exponents",
}


@pytest.mark.parametrize("case", _SETTINGS)
def test_a_screen_can_be_read_away_from_its_defaults(tab, case):
    visit(tab, _SETTINGS[case], parse_link(_SETTINGS[case]).plots)
    assert [
        fault for size in (PHONE, (1280, 800), PROJECTOR) for fault in faults_at(tab, size)
    ] == []


def test_a_phone_shows_the_introduction_and_the_whole_menu_of_figures(tab):
    visit(tab, _FEW, [])
    tab.page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    tab.sees("How large can a step be before it stops working?")
    tab.button("Figures").click()
    assert faults_at(tab, PHONE) == []
    tab.page.keyboard.press("Escape")


@pytest.mark.parametrize("preset", read_presets(), ids=lambda preset: f"figure-{preset.figure}")
def test_a_figure_can_be_read_enlarged_and_as_a_picture(tab, preset):
    show(tab, f"dmmviz.openFigure({preset.figure})", preset.link.plots)
    controls = tab.page.evaluate("dmmviz.model('solo').controls")
    faults = faults_at(tab, LARGE, controls) + faults_at(tab, PROJECTOR, controls)
    faults += picture_faults(tab, len(preset.link.plots))
    assert faults + faults_at(tab, PHONE) == []


_SAVE_AT_NEXT_CHANGE = """() => {
  const { change } = dmmviz.model("page").properties.revision
  const save = () => (change.disconnect(save), dmmviz.saveFigure())
  change.connect(save)
}"""


def test_a_picture_asked_for_during_a_redraw_shows_the_new_figure(tab):
    query = "screen=scaling&section=transition&show=critical-dt&alpha_r="
    visit(tab, query + "8", ["critical-dt"])
    tab.page.evaluate(_SAVE_AT_NEXT_CHANGE)
    with tab.page.expect_download() as early:
        visit(tab, query + "6", ["critical-dt"])
    tab.page.evaluate("layout.settle()")
    assert early.value.path().read_bytes() == tab.download(tab.button("PNG"))


@pytest.mark.parametrize(
    "query",
    [
        "n=50&instances=4&starts=4&show=basin&controls=n,alpha_r,integrator,dt",
        "screen=trajectory&n=50&show=voltages-1&controls=n,alpha_r",
        "screen=scaling&section=cost&show=steps,evaluations&controls=alpha_r,integrators",
    ],
)
def test_an_embedded_plot_can_be_read_in_a_narrow_column(tab, query):
    link = parse_link(query)
    visit(tab, query, link.plots)
    assert faults_at(tab, (640, 520), link.controls) == []


_PLOT = "layout.plots()[0]"
_LEGEND = f"{_PLOT}.views.get_one({_PLOT}.model.below.at(-1)).shadow_el"
_CARD = "dmmviz.soloCards()[0]"
# By fault: where a rule of CSS goes, and the rule that causes it.
_DAMAGE = {
    "is clipped": (_LEGEND, ".bk-label { white-space: pre !important; letter-spacing: 2em }"),
    "covers an axis": (_LEGEND, ".bk-grid { top: -50px }"),
    "is cut": (f"{_PLOT}.shadow_el", "* { --bk-axis-label-text-font-size: 200px }"),
    "is squashed": (f"{_PLOT}.shadow_el", ":host { max-height: 130px }"),
    "picture basin is out of sight": (f"{_CARD}.shadow_el", ":host { min-height: 900px }"),
    "control n is out of sight": ("document.head", "aside { padding-top: 900px !important }"),
    "runs off the screen": ("document.head", "#solo-buttons, aside { margin-left: -90px }"),
    "is squeezed": (f"{_CARD}.shadow_el", ".caption { max-width: 90px !important }"),
    "marker's": (f"{_PLOT}.shadow_el", "* { --bk-text-font-size: 190px }"),
    "scrolls sideways": ("document.head", "#page { min-width: 1100px }"),
    "data fill too little": (f"{_PLOT}.parent.shadow_el", ":host > * { max-height: 170px }"),
}


@pytest.fixture(scope="module")
def sound_tab(tab):
    visit(tab, _BASIN, ["basin"])
    assert faults_at(tab, PROJECTOR, ["n"]) + picture_faults(tab, 1) == []
    return tab


@pytest.mark.parametrize("fault", _DAMAGE)
def test_each_check_sees_its_fault(sound_tab, fault):
    place, rule = _DAMAGE[fault]
    add = f"{place}.appendChild(Object.assign(document.createElement('style'), {{ textContent }}))"
    style = sound_tab.page.evaluate_handle(f"(textContent) => {add}", rule)
    sound_tab.page.evaluate(f"{_PLOT}.request_layout(true)")
    is_in_picture = fault.startswith("data")
    found = (
        picture_faults(sound_tab, 1) if is_in_picture else faults_at(sound_tab, PROJECTOR, ["n"])
    )
    style.evaluate("(style) => style.remove()")
    assert fault in " ".join(found)


def test_crowded_ticks_are_thinned_out_and_would_otherwise_be_seen(sound_tab):
    axis = f"{_PLOT}.model.below[0]"
    sound_tab.page.evaluate(f"{axis}.ticker.setv({{ desired_num_ticks: 60 }}, {{ sync: false }})")
    assert faults_at(sound_tab, PROJECTOR) == []
    sound_tab.page.evaluate(f"{axis}.major_label_policy.code = 'return indices'")
    assert "collide" in " ".join(faults_at(sound_tab, PROJECTOR))
