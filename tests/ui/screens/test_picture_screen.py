import pytest

import dmmviz
from dmmviz.formulas.sources import as_cnf
from dmmviz.ui.framework.state.settings import Upload

PICTURE = "screen=trajectory&detail=picture&n=300"


@pytest.mark.slow
def test_the_words_and_tables_follow_the_trial(open_view):
    view = open_view(f"{PICTURE}&dt=0.2")
    trial = dmmviz.trajectory(300, dt=0.2)
    assert "appear? Yes" in view.text(view.card("picture"))
    assert f"at t = {trial.times[-1]:.1f}" in view.text(view.card("picture_overlap"))
    assert view.text().count("knows nothing of the drawing") == 1
    assert view.frame("picture_overlap").overlap.iloc[-1] == pytest.approx(trial.overlap[-1])
    pixels = view.frame("picture")
    assert ((pixels[f"t={trial.times[-1]:.6g}"] > 0) == pixels.in_star).mean() > 0.9

    text = view.set(dt=0.6).text()
    assert "appear? No" in text and "jump from end to end" in text and "held still" not in text
    assert "held still" in view.set(dt=1.2, integrator="trapezoid").text()
    assert "appear? Not yet" in view.set(max_steps=1).text() and "after 1 step." in view.text()


def test_a_new_step_shows_its_first_frame_before_any_work(open_view):
    view = open_view(f"{PICTURE}&dt=0.2&show=picture")
    assert "knows nothing of the drawing" in view.text(view.card("picture"))
    view.settings.dt = 0.21
    frames = view.model("picture_frames").data
    assert frames["times"][0].tolist() == [0] and len(frames["pixels"][0]) == 300
    assert "Yes" not in view.text(view.card("picture"))


def test_it_does_not_apply_to_an_uploaded_formula(open_view):
    view = open_view(f"{PICTURE}&dt=0.2").set(upload=Upload("own.cnf", as_cnf([[1, 2, 3]])))
    assert "does not apply" in view.text(view.card("picture")) and view.model("picture") is None
    assert view.tab.tracker.state == "done"
    assert view.set(upload=None).model("picture")
