"""Typed `param` parameters, made from the declarations of settings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import param

from dmmviz.settings import Setting, SettingError

Watch = Callable[[param.Parameterized, Iterable[str], Callable[[], Any]], None]


@dataclass(frozen=True)
class TextSetting(Setting):
    """A setting whose value is text. `tidy` returns its standard form, or raises SettingError."""

    tidy: Callable[[str], str] = str.strip

    def parse(self, text: str) -> Any:
        if not self.most:
            return self.tidy(text)
        entries = list(dict.fromkeys(self.tidy(part) for part in text.split(",") if part.strip()))
        if len(entries) > self.most:
            raise SettingError(self.name, f"can hold {self.most} values at most")
        return entries


def parameter_for(setting: Setting) -> param.Parameter:
    """A parameter with the setting's type, default, bounds, label and hint."""
    shared = {"default": setting.default, "label": setting.label, "doc": setting.hint or None}
    if setting.options:
        objects = {label: value for value, label in setting.options.items()}
        return (param.ListSelector if setting.most else param.Selector)(objects=objects, **shared)
    if setting.most:
        item_type = int if setting.span else str
        return param.List(item_type=item_type, bounds=(0, setting.most), **shared)
    if setting.span:
        kind: type[param.Number] = param.Integer if setting.span.whole else param.Number
        return kind(
            bounds=setting.bounds, softbounds=setting.slider and setting.slider[:2], **shared
        )
    return (param.String if isinstance(setting, TextSetting) else param.Boolean)(**shared)


def add_parameters(holder: type[param.Parameterized], settings: Iterable[Setting]) -> None:
    for setting in settings:
        holder.param.add_parameter(setting.name, parameter_for(setting))


def watch(owner: param.Parameterized, names: Iterable[str], react: Callable[[], Any]) -> None:
    """Call `react` now, and whenever one of these parameters changes."""
    owner.param.watch(lambda *_: react(), list(names))
    react()
