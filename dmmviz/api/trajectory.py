"""`dmmviz.trajectory` and its result."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from dmmviz.api import jupyter
from dmmviz.api.arguments import (
    AnyIntegrator,
    CnfSources,
    RuleFunction,
    as_voltages,
    check_plot,
    file_name,
    setup_from,
)
from dmmviz.experiments.recordings.trajectory import TrajectoryData, record
from dmmviz.plots.labels import describe, equation
from dmmviz.runtime.shortage import refusing_without_memory
from dmmviz.settings import Range, Setting, SettingError
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import DT, INDEX, Machine, Sampling

if TYPE_CHECKING:
    import holoviews as hv

# One trial can afford a finer step than a sweep, as a reference for coarser ones.
_DT = replace(DT, span=Range(0.0001, DT.bounds[1]))
_SPANS = {"instance": INDEX, "start": INDEX, "every": Range(1, 10**9, whole=True)}


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(TrajectoryData):
    """One trial. Its `outcome` is "solved", "absorbed" or "out_of_steps".

    `steps`, `times`, `voltages`, `unsatisfied` (the count of false clauses), `long_memory` (the
    mean over the clauses) and `overlap` have a row for each kept step, the start included.
    `final_memories.short` and `final_memories.long` have each clause's memories at the last step.

    `overlap` compares the signs of the voltages with the planted solution, which the machine never
    sees: it is 0 for a guess, and 1 at that solution. For your own formula it uses the solution
    that this trial found, and is None if it found none.

    >>> run = dmmviz.trajectory(100, dt=0.2)
    >>> run.voltages.shape == (len(run.times), 100)
    True
    """

    file_name: str | None = None
    has_given_start: bool = False

    def plot(
        self,
        kind: Literal["unsatisfied", "overlap", "long_memory", "voltages"] = "unsatisfied",
        *,
        label: str | None = None,
    ) -> "hv.Overlay":
        """Plot the false clauses, the overlap or the long memory against time, or map voltages.

        `*` overlays the curves of several trajectories. The map sorts the variables by their last
        sign, and by when they settled on it.

        >>> figure = dmmviz.trajectory(100, dt=0.2).plot() * dmmviz.trajectory(100, dt=0.9).plot()
        """
        from dmmviz.plots.trajectory import FIGURES

        check_plot(kind, FIGURES, label)
        if kind == "overlap" and self.overlap is None:
            problem = "cannot be 'overlap': this trial found no solution of your formula to compare"
            raise SettingError("kind", f"{problem} with")
        jupyter.prepare_for_plots()
        return FIGURES[kind](self, label or f"{self._settings}: {self._ending}")

    @property
    def _settings(self) -> str:
        which = [equation(key, at) for key in ("instance", "start") if (at := getattr(self, key))]
        which += ["given first voltages"] if self.has_given_start else []
        setup = self.setup
        if setup.ensemble:  # of which only one formula ran
            setup = setup.on(setup.instance(self.instance))
        machine = describe(setup, file_name=self.file_name)
        return ", ".join([equation("dt", self.dt), machine, *which])

    @property
    def _ending(self) -> str:
        return self.outcome.replace("_", " ")

    def __repr__(self) -> str:
        return (
            f"Trajectory at {self._settings}\n{self._ending.capitalize()} at step "
            f"{self.steps[-1]:,} (t = {self.times[-1]:.4g}); false clauses went from "
            f"{self.unsatisfied[0]:,} to {self.unsatisfied[-1]:,}."
        )


@refusing_without_memory
def trajectory(
    n: int = Planted.n,
    alpha_r: float = Planted.alpha_r,
    integrator: AnyIntegrator = Machine.integrator,
    *,
    dt: float = 0.1,
    seed: int = Sampling.seed,
    instance: int = 0,
    start: int = 0,
    cnf: CnfSources | None = None,
    rule: RuleFunction | None = None,
    voltages: ArrayLike | None = None,
    every: int = 1,
    max_steps: int | None = None,
    early_stop: bool | Literal["always"] = True,
    p0: float = Planted.p0,
    start_overlap: float = Sampling.start_overlap,
    **constants: float | None,
) -> Trajectory:
    """Follow one trial: that of a `sweep` with the same settings, `instance` and `start`.

    Args:
        n, alpha_r, p0: The size, the clause ratio and the planting of the formula.
        integrator: "euler", "trapezoid", "rk4", a `Tableau`, or a step function, as for `sweep`.
        dt: The time step, from 0.0001 to 10. With `reach` it is the largest, and `times` are
            unevenly spaced.
        seed, instance, start: Which formula, first voltages and noise the trial has.
        cnf: Your own formula, or an ensemble of which `instance` picks one. The voltages are those
            of the variables in use, and then of the helpers that split clauses of over three.
        rule: Your own equations, as for `sweep`.
        voltages: The first voltages, each from -1 to 1, in place of random ones.
        every: Keeps every so many steps, and the last. If the step budget could fill more than
            1 GB, the call refuses at once. Choose an odd number, since absorbed voltages flip at
            every step.
        max_steps, early_stop, start_overlap: As for `sweep`.
        **constants: As for `sweep`: the paper's, your rule's, and our `reach`, `long_cap`,
            `voltage_noise` and `memory_noise`.

    >>> [dmmviz.trajectory(100, dt=0.9, reach=reach).outcome for reach in (None, 1)]
    ['absorbed', 'solved']
    """
    dt = _DT.accept(dt)
    instance, start, every = (
        Setting(name, span=_SPANS[name], name=name).accept(value)
        for name, value in {"instance": instance, "start": start, "every": every}.items()
    )
    sampling = {
        "max_steps": max_steps,
        "seed": seed,
        "early_stop": early_stop,
        "start_overlap": start_overlap,
    }
    setup = setup_from(
        cnf, rule, constants, n=n, alpha_r=alpha_r, p0=p0, integrator=integrator, **sampling
    )
    name = file_name(cnf)
    if ensemble := setup.ensemble:
        if instance >= len(ensemble.members):
            problem = f"must be below {len(ensemble.members):,}, the number of formulas"
            raise SettingError("instance", f"{problem}, not {instance:,}")
        name = ensemble.members[instance].name
    if voltages is not None and setup.sampling.start_overlap:
        raise SettingError("start_overlap", "and voltages both set the start; leave one out")
    first = None if voltages is None else as_voltages(voltages, setup.size_of(instance))
    data = record(setup, float(dt), instance, start, every, first)
    return Trajectory(**vars(data), file_name=name, has_given_start=first is not None)
