"""The first screen: the plateau at one Δt, the basin over all Δt, and the percolation model."""

from collections.abc import Hashable
from dataclasses import asdict
from html import escape

from bokeh.models import LayoutDOM

from dmmviz.figures import theme
from dmmviz.runtime.board import Request
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.plateau import Plateau, live_plateau
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials import rules
from dmmviz.trials.setup import DT, Setup
from dmmviz.ui.screens.explore.basin import BasinPlot, BasinSeries
from dmmviz.ui.screens.explore.model_card import ModelCard
from dmmviz.ui.screens.explore.plateau import PlateauPlot
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.state.links import command_line
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.kit import Kit
from dmmviz.ui.widgets.uploads import instance_button, problem_controls, upload_button

_INTRODUCTION = (
    "A <b>memcomputing machine</b> solves a logic problem (3-SAT) by following differential "
    "equations. We simulate it in steps of Δt. How large can a step be before it stops working?"
)
_PLATEAU_TITLE = "Do the trials solve at this Δt?"
_BASIN_TITLE = "Where does it stop solving?"
_MAX_CURVES = len(theme.CATEGORIES)
_LONGER = 4


def _problem(setup: Setup) -> Setup:
    """Setups that differ only in how well they sample give one series, the newest."""
    return setup.changed(instances=1, starts=1, max_steps=None, seed=0, early_stop=True)


class ExploreScreen(Screen):
    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self._plateau: Plateau | None = None
        self._earlier_plateaus: dict[tuple[Setup, float], Plateau] = {}
        self._basin: BasinSeries | None = None
        self._earlier_basins: dict[Setup, BasinSeries] = {}
        self._marked: tuple[float, Setup] | None = None

        self._plateau_plot, self._basin_plot = (
            PlateauPlot(),
            BasinPlot(kit.tab.handler(self._choose_dt)),
        )
        self._longer = {
            key: kit.button(f"Run {_LONGER}× longer", self._run_longer, "quiet strong")
            for key in ("plateau", "basin")
        }
        self._plateau_card = Card(
            kit,
            "plateau",
            _PLATEAU_TITLE,
            self._plateau_rows,
            self._plateau_plot.figure,
            actions=[kit.button("Clear", self._clear_plateaus, "quiet")],
            below=[self._longer["plateau"]],
        )
        self._basin_card = Card(
            kit,
            "basin",
            _BASIN_TITLE,
            self._basin_rows,
            self._basin_plot.figure,
            actions=[kit.button("Clear", self._clear_basins, "quiet")],
            below=[self._longer["basin"]],
        )
        self._model = ModelCard(kit, self._basin_plot)
        self.view = kit.box(
            "explore", self._plateau_card.view, self._basin_card.view, self._model.view
        )
        self.controls = self._build_controls()
        self._draw_plateaus()
        self._draw_basins()
        self.refresh()

    def _build_controls(self) -> LayoutDOM:
        kit = self.kit
        self._command = kit.html("command", name="command")
        return kit.box(
            "stack",
            kit.html("lead", _INTRODUCTION),
            problem_controls(kit),
            kit.labelled_choice("integrator"),
            kit.dt_slider(),
            kit.more_settings("instances", "starts"),
            kit.fold("Download a formula", lambda: [kit.number("instance"), instance_button(kit)]),
            upload_button(kit),
            kit.box("control", kit.html("label", "This sweep as a command"), self._command),
        )

    def requests(self) -> dict[Hashable, Request]:
        setup = self.settings.setup()
        return {"plateau": SweepRequest(setup, (self.settings.dt,)), "basin": SweepRequest(setup)}

    def refresh(self) -> None:
        marked = self.settings.dt, self.settings.single_trial_setup()
        if marked != self._marked:
            self._marked = marked
            self._basin_plot.mark(marked[0], rules.typical_dt_c(marked[1]))
        words = (f"<span>{escape(word)}</span>" for word in command_line(self.settings).split(" "))
        self._command.text = f"<code>{' '.join(words)}</code>"

    def caption(self) -> str:
        return self.settings.describe_machine()

    def draw(self, key: Hashable, job: Job) -> None:
        assert isinstance(job, SweepJob)
        if key == "plateau":
            self._plateau = live_plateau(job, self.settings.dt)
            self._draw_plateaus()
            return
        sweep, scouted = job.snapshot()
        if self._basin and self._basin.sweep is sweep:
            return
        label, slot = self._label(sweep.setup), self._slot(sweep.setup)
        self._basin = BasinSeries(sweep, label, slot, self.settings.file_name)
        self._draw_basins(scouted, searching=not sweep.points)
        self._model.follow(sweep, final=job.done)

    def forget(self, key: Hashable) -> None:
        if key == "plateau":
            if (plateau := self._plateau) and plateau.is_whole:
                _keep(self._earlier_plateaus, (_problem(plateau.setup), plateau.point.dt), plateau)
            self._plateau = None
            self._draw_plateaus()
        else:
            if (series := self._basin) and series.sweep.fit:
                _keep(self._earlier_basins, _problem(series.sweep.setup), series)
            self._basin = None
            self._draw_basins()
            self._model.follow(None, final=False)

    def clear(self) -> None:
        self._clear_plateaus()
        self._clear_basins()
        self._model.fit_afresh()

    def _clear_plateaus(self) -> None:
        self._earlier_plateaus.clear()
        self._draw_plateaus()

    def _clear_basins(self) -> None:
        self._earlier_basins.clear()
        self._draw_basins()

    def _choose_dt(self, dt: float | None) -> None:
        if dt is not None and dt > 0:
            self.settings.dt = DT.clamp(round_to_digits(dt, 3 if dt >= 1 else 2))

    def _run_longer(self) -> None:
        points = [*(self._basin.sweep.points if self._basin else ())]
        points += [self._plateau.point] if self._plateau else []
        if budgets := [point.budget for point in points if point.is_doubtful]:
            self.settings.max_steps = CONTROLS["max_steps"].clamp(_LONGER * max(budgets))

    def _label(self, setup: Setup) -> str:
        name = (self.settings.file_name or f"N = {setup.problem.n:,}")[:40]
        parts = [setup.machine.method.label, name]
        if not setup.formula and setup.problem.alpha_r != CONTROLS["alpha_r"].default:
            parts.append(f"αᵣ = {setup.problem.alpha_r:g}")
        changed = [c for c in setup.model if self.settings.is_changed(c)]
        parts += [f"{CONTROLS[c].label.split()[-1]} = {self.settings.text_of(c)}" for c in changed]
        return ", ".join(parts)

    def _slot(self, setup: Setup) -> int:
        if same := self._earlier_basins.get(_problem(setup)):
            return same.slot
        taken = {series.slot for series in self._earlier_basins.values()}
        return next(slot for slot in range(len(theme.CATEGORIES)) if slot not in taken)

    def _shown_plateaus(self) -> list[Plateau]:
        """Curves of another N or integrator would pass for this one's, so they are left out."""
        problem = _problem(self.settings.single_trial_setup())
        kept = self._earlier_plateaus.items()
        return [curve for (of, dt), curve in kept if of == problem and dt != self.settings.dt]

    def _shown_basins(self) -> list[BasinSeries]:
        problem = _problem(self.settings.single_trial_setup())
        return [series for of, series in self._earlier_basins.items() if of != problem]

    def _draw_plateaus(self) -> None:
        plateau, card = self._plateau, self._plateau_card
        self._plateau_plot.show(plateau, self._shown_plateaus())
        whole = plateau.point if plateau and plateau.is_whole else None
        card.set_title(_PLATEAU_TITLE, f"{whole.solved:,} of {whole.trials:,} do" if whole else "")
        self._longer["plateau"].visible = doubtful = bool(whole and whole.is_doubtful)
        if whole and doubtful:
            lost = f"{whole.out_of_steps:,} trials ran out of their {whole.budget:,} steps"
            card.set_note("", f"{lost}, so this may be no true plateau.")
        else:
            card.set_note("Trials on the plateau never solve. Band: ±1 s.d. over instances.")

    def _draw_basins(self, scouted: tuple = (), *, searching: bool = False) -> None:
        self._basin_plot.show(self._basin, self._shown_basins(), scouted)
        sweep = self._basin.sweep if self._basin else Sweep(Setup.of(), ())
        self._basin_card.set_title(
            _BASIN_TITLE, f"Δt_c = {sweep.fit.critical}" if sweep.fit else ""
        )
        self._longer["basin"].visible = bool(sweep.warning)
        if searching:
            note = "Looking for the transition."
        elif sweep.points and not sweep.fit:
            note = str(sweep.why_no_fit)
        elif sweep.warning:
            note = "Dotted bars show how far A could rise."
        else:
            note = "Half of the trials solve at Δt_c. Bars: ±1 standard error. Click to choose Δt."
        self._basin_card.set_note(note, sweep.warning)

    def _plateau_rows(self) -> Rows:
        for curve in self._shown_plateaus() + ([self._plateau] if self._plateau else []):
            own = {"dt": curve.point.dt, "max_steps": curve.point.budget, "trials": curve.trials}
            yield from columns_to_rows(
                curve.setup.columns(self.settings.file_name) | own,
                step=curve.steps.astype(int),
                unsolved=curve.unsolved,
                unsolved_share_sd=curve.spread,
            )

    def _basin_rows(self) -> Rows:
        for series in self._shown_basins() + ([self._basin] if self._basin else []):
            sweep = series.sweep
            shared = sweep.setup.columns(series.file_name)
            fit = asdict(sweep.fit) if sweep.fit else {}
            yield from (shared | row | fit for row in sweep.rows())


def _keep(kept: dict, key: Hashable, value: object) -> None:
    """As the newest. One colour stays free for the present series."""
    kept.pop(key, None)
    kept[key] = value
    if len(kept) >= _MAX_CURVES:
        del kept[next(iter(kept))]
