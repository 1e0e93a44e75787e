"""Lets screens that route their results by key run under the tracker of cards."""

from collections.abc import Callable
from typing import Any

from dmmviz.ui.framework.state.needs import Follower


class Keyed(Follower):
    def __init__(self, consumer: Any, asked: Callable = tuple, updated: Callable = tuple) -> None:
        super().__init__(None)
        self._consumer, self._asked, self._updated = consumer, asked, updated
        self._seen: dict[Any, int] = {}

    def _deliver(self) -> None:
        for key, slot in self._tickets.get("", {}).items():
            slot_: Any = slot
            if slot_.job and slot_.read_version not in (-1, self._seen.get(key)):
                self._consumer.receive(key, slot_.job)
                self._seen[key] = slot_.read_version

    def update(self, ask: Any = None) -> None:
        self._deliver()
        if ask:
            wanted: Any = {}
            try:
                wanted = self._consumer.requests()
            finally:
                for key, slot in self._tickets.get("", {}).items():
                    if wanted.get(key) != slot.request:
                        self._seen.pop(key, None)
                        self._consumer.forget(key)
                self._tickets[""] = {key: ask(request) for key, request in wanted.items()}
                self.activity = self._consumer.activity
                self._asked()
                self._deliver()
        self._updated()
