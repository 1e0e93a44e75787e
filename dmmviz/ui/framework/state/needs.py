"""Parameters that the framework keeps up to date: with the results of work, and with the settings.

Each wraps a function of its owner, and so can be used as a decorator:

    @Needs
    def traces(self) -> TraceRequest: ...  # `self.traces` is then that request's snapshot

They are worked out in the order of the class body, so one may use those above it. Methods that
depend on them are called once, after all are new.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, Protocol, TypeVar

import param

from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Progress, Request, Snapshot
from dmmviz.settings import SettingError

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")
_Snapshot = TypeVar("_Snapshot", covariant=True)


class _Gives(Protocol[_Snapshot]):
    """A `Request`, in the form from which a type checker can tell the type of its snapshot."""

    def snapshot(self, job: Job, progress: Progress) -> _Snapshot | None: ...


class Ticket(Protocol):
    """How one request is getting on."""

    request: Request
    progress: Progress
    snapshot: Snapshot | None


class _Derived(param.Parameter[_Value]):
    __slots__ = ["function"]

    def __init__(self, function: Callable[[Any], Any] | None) -> None:
        super().__init__(doc=function and function.__doc__, per_instance=False)
        self.function = function


class Follows(_Derived[_Value]):
    """The value of a quick function of the settings and the results. By default, the setting of
    the same name. Values are compared with `==`, and an equal one redraws nothing.
    """

    def __init__(self, function: Callable[[Any], _Value] | None = None) -> None:
        super().__init__(function)


class Needs(_Derived[_Value | None]):
    """The snapshot of the request that the function returns, or None until it has a result."""

    def __init__(self, function: Callable[[Any], _Gives[_Value] | None]) -> None:
        super().__init__(function)


class NeedsEach(_Derived[dict[_Key, _Value]]):
    """The same for a dictionary of requests. It holds the snapshots of those that have a result."""

    def __init__(self, function: Callable[[Any], Mapping[_Key, _Gives[_Value]]]) -> None:
        super().__init__(function)


class Follower(param.Parameterized):
    """Has `Needs` and `Follows`, which a `JobTracker` brings up to date."""

    revision = param.Integer(doc="Grows when its settings, results or progress may have changed.")
    activity = "Solving"  # begins the run bar's sentence while its work runs

    def __init__(self, settings: Any) -> None:
        super().__init__()
        self.settings = settings
        self._derived = {
            name: parameter
            for name, parameter in self.param.objects(instance=False).items()
            if isinstance(parameter, _Derived)
        }
        self._tickets: dict[str, dict[Any, Ticket]] = {}  # by parameter, and then by key
        self._progress = Progress.RUNNING
        self._is_drawn = False

    @property
    def tickets(self) -> list[Ticket]:
        return [ticket for by_key in self._tickets.values() for ticket in by_key.values()]

    @property
    def progress(self) -> Progress:
        """How far all its work has got."""
        states = {ticket.progress for ticket in self.tickets}
        return next((state for state in Progress if state in states), Progress.FINISHED)

    @property
    def is_finished(self) -> bool:
        return self.progress is Progress.FINISHED

    def update(self, ask: Callable[[Request], Ticket] | None = None) -> None:
        """Take in new results and settings. With `ask`, first work out anew what it needs.

        If the settings allow no such work, this ends with a SettingError.
        """
        refusal, changed = None, []
        was_drawn, self._is_drawn = self._is_drawn, False  # so that a failed draw is tried again
        with param.discard_events(self):
            for name, parameter in self._derived.items():
                old = getattr(self, name)
                try:
                    if ask and not isinstance(parameter, Follows):
                        self._tickets[name] = {}
                        self._ask(name, parameter, ask)
                    new = self._value(name, parameter)
                except SettingError as error:
                    refusal = error
                    new = old if isinstance(parameter, Follows) else self._value(name, parameter)
                if not was_drawn or (new is not old and new != old):
                    setattr(self, name, new)
                    changed.append(name)
        if changed:
            self.param.trigger(*changed)
        self._is_drawn = True
        if changed or ask or not was_drawn or self._progress is not self.progress:
            self._progress = self.progress
            self.revision += 1
        if refusal:
            raise refusal

    def _ask(self, name: str, need: _Derived, ask: Callable[[Request], Ticket]) -> None:
        assert need.function
        wanted = need.function(self)
        if isinstance(need, Needs):
            wanted = {None: wanted} if wanted else {}
        self._tickets[name] = {key: ask(request) for key, request in wanted.items()}

    def _value(self, name: str, parameter: _Derived) -> Any:
        if isinstance(parameter, Follows):
            return parameter.function(self) if parameter.function else getattr(self.settings, name)
        tickets = self._tickets.get(name, {})
        snapshots = {key: ticket.snapshot for key, ticket in tickets.items() if ticket.snapshot}
        return snapshots.get(None) if isinstance(parameter, Needs) else snapshots
