"""An Explorer runs a user's rule or tableau as `dmmviz.sweep` does, and names it."""

import numpy as np
import panel as pn
import pytest
from bokeh.document import Document

import dmmviz
from dmmviz.machine.presets import presets
from tests.machines import MIDPOINT, SSPRK3, leaky
from tests.ui.component.test_explorer import SMALL, press, result_of, wait_until_done


def legend(root):
    return root.select_one({"name": "basin_legend"}).data["label"]


def test_a_rule_and_a_tableau_give_the_trials_of_a_sweep():
    machine = {"rule": leaky, "leak": np.float32(0.015625), "integrator": MIDPOINT}
    explorer = dmmviz.Explorer(**SMALL, **machine)
    assert result_of(explorer).to_dict() == dmmviz.sweep(**SMALL, **machine).to_dict()
    assert (explorer.leak, explorer.integrator) == (0.015625, MIDPOINT)
    assert MIDPOINT not in dmmviz.Explorer.param.integrator.objects


def test_each_curve_keeps_its_machine_and_is_named_by_it():
    explorer = dmmviz.Explorer(**SMALL, fit=False)
    root = explorer.basin.get_root(Document())
    steps = [result_of(explorer).fit.dt_c]
    for change in ({"rule": leaky}, {"constants": {"leak": 0.01}}, {"integrator": SSPRK3}):
        if "constants" in change:
            press(root, "Keep this curve")
        explorer.param.update(change)
        steps.append(result_of(explorer).fit.dt_c)
    wait_until_done(explorer)
    with explorer._runner.lock:
        names = legend(root)
    assert len(set(steps)) == 4 == len(names)
    assert ["leaky" in name for name in names] == [False, True, True, True]
    assert "leak = 0.03" in names[1] and "leak = 0.01" in names[2] and "SSPRK3" in names[3]
    shown = [float(name.split("critical Δt ")[1].split()[0]) for name in names]
    assert shown == pytest.approx(steps, abs=0.006)


def test_a_rule_brings_its_defaults_and_takes_them_away_again():
    def stiffer(ci, cj, ck, short, long, *, zeta=0.3, leak=0.02):
        return leaky(ci, cj, ck, short, long, zeta=zeta, leak=leak)

    explorer, seen = dmmviz.Explorer(**SMALL), []
    papers = explorer.zeta
    explorer.param.watch(lambda event: seen.append(event.new), "zeta")
    explorer.rule = stiffer
    assert (explorer.zeta, explorer.constants) == (0.3, {"leak": 0.02})
    explorer.rule = None
    explorer.stop()
    assert seen == [0.3, papers] and explorer.constants == {} and not hasattr(explorer, "leak")


def test_a_rule_can_go_once_its_sweep_has_a_fit():
    explorer = dmmviz.Explorer(**SMALL, rule=leaky, leak=0.01)
    assert result_of(explorer).fit
    explorer.rule = None
    assert explorer.constants == {}
    assert result_of(explorer).to_dict() == dmmviz.sweep(**SMALL).to_dict()


def test_it_can_force_the_early_stop_and_says_so():
    machine = {"rule": leaky, "leak": 0, "early_stop": "always"}
    explorer = dmmviz.Explorer(**SMALL, **machine)
    assert result_of(explorer).setup == dmmviz.sweep(**SMALL, **machine).setup
    wait_until_done(explorer)
    root = explorer.__panel__().get_root(Document())
    assert "early stop always" in root.select_one({"name": "plateau_caption"}).text
    assert ["early stop always" in name for name in legend(root)] == [False, True]
    pn.widgets.Select.from_param(explorer.param.early_stop).value = False
    assert result_of(explorer).setup.sampling.early_stop is False
    with pytest.raises(ValueError, match="early_stop"):
        explorer.early_stop = "never"


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("rule", lambda ci, cj, ck, short, long: (np.sin(ci),) * 5, "sin"),
        ("leak", "much", "leak"),
        ("constants", {"leek": 1}, "leek"),
        ("beta", 3, "would not reach the rule leaky"),
    ],
)
def test_a_refused_change_names_its_cause_and_changes_nothing(name, value, cause):
    explorer = dmmviz.Explorer(**SMALL, rule=leaky, leak=0.01)
    wait_until_done(explorer)
    with explorer._runner.lock:
        before = explorer.param.values()
        with pytest.raises(ValueError, match=cause):
            setattr(explorer, name, value)
        assert explorer.param.values() == before


def test_its_controls_offer_the_tableau_and_the_constants():
    explorer = dmmviz.Explorer(**SMALL, integrator=SSPRK3)
    root = explorer.__panel__().get_root(Document())
    select = root.select_one({"title": "Integrator"})
    own = select.value
    select.value = "rk4"
    assert explorer.integrator == "rk4"
    select.value = own
    assert explorer.integrator == SSPRK3 and not root.select_one({"title": "leak"})
    explorer.rule = leaky
    root.select_one({"title": "leak"}).value = "0,01"
    assert explorer.leak == 0.01
    caption = root.select_one({"name": "plateau_caption"}).text
    assert "SSPRK3, rule leaky" in caption and "leak = 0.01" in caption
    explorer.stop()


def test_it_takes_equations_as_text():
    machine = {"rule": presets("rules")["leak"].text, "leak": 0.01}
    explorer = dmmviz.Explorer(**SMALL, **machine)
    assert result_of(explorer).to_dict() == dmmviz.sweep(**SMALL, **machine).to_dict()


@pytest.mark.parametrize("name", ["dimension", "fit", "compare", "result", "status", "ratio"])
def test_a_constant_with_one_of_its_own_names_is_warned_of_and_has_its_box(name):
    text = presets("rules")["leak"].text.replace("leak", name)
    with pytest.warns(UserWarning, match=f"Explorer.{name} is not the rule's constant"):
        explorer = dmmviz.Explorer(**SMALL, rule=text, constants={name: 0.01})
    explorer.__panel__().get_root(Document()).select_one({"title": name}).value = "0.03"
    explorer.stop()
    assert explorer.constants == {name: 0.03} and getattr(explorer, name) != 0.03
