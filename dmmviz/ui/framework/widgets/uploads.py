"""The user's own formula coming in, and instances and solutions going out."""

import base64
import io
from collections.abc import Generator
from functools import partial
from html import escape

from bokeh.models import LayoutDOM

from dmmviz.formulas.cnf import Cnf
from dmmviz.formulas.dimacs import read_dimacs, write_dimacs
from dmmviz.formulas.text_input import MEGABYTE
from dmmviz.plots.words import counted
from dmmviz.settings import as_text
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.messages import UploadMessage
from dmmviz.ui.framework.state.settings import Upload
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_MAX_NAME = 80
_READING_BYTES_PER_BYTE = 25


def _read(encoded: str, limits: Limits) -> Generator[None, None, Cnf]:
    cnf = read_dimacs(io.BytesIO(base64.b64decode(encoded)), limits.upload)
    yield
    formula = cnf.searchable_formula()
    limits.require("max_n", formula.n_variables)
    hash(formula)  # computed here, not on the event loop
    return cnf


def receive_uploads(tab: Tab) -> UploadMessage:
    """The model through which the browser sends a file, which then replaces the planted ones."""
    limits, inbox = tab.host.limits, UploadMessage(name="upload")

    def receive(encoded: str | None) -> None:
        if encoded is None:
            return
        name, size = "".join(filter(str.isprintable, inbox.file_name))[:_MAX_NAME], inbox.size
        tab.document.add_next_tick_callback(lambda: inbox.update(content=None))
        if size > limits.upload.bytes:
            size_mb = f"{size / MEGABYTE:,.1f} MB"
            tab.notify(
                f"{name} has {size_mb}; this server allows uploads of {limits.max_upload_mb} MB."
            )
            return

        def use(cnf: Cnf) -> None:
            tab.notify(*(f"{name}: {warning}." for warning in cnf.warnings))
            tab.settings.param.update(upload=Upload(name, cnf), x=0, y=0)

        tab.notify(f"Reading {name}.")
        memory = _READING_BYTES_PER_BYTE * len(encoded)
        tab.in_background("upload", _read(encoded, limits), use, memory=memory, subject=f"{name}: ")

    tab.listen(inbox, "content", receive)
    return inbox


def upload_summary(widgets: WidgetFactory) -> LayoutDOM:
    """The name and size of the uploaded formula, which take the place of N and α_r."""
    settings, summary = widgets.settings, widgets.html("upload-summary")
    remove = widgets.button("Back to random formulas", lambda: settings.param.update(upload=None))

    def show() -> None:
        if upload := settings.upload:
            cnf, formula = upload.cnf, upload.cnf.formula
            text = f"{counted(cnf.n_variables, 'variable')}, {counted(len(cnf.lengths), 'clause')}"
            if (formula.n_variables, formula.n_clauses) != (cnf.n_variables, len(cnf.lengths)):
                text += (
                    f" ({formula.n_variables:,} and {formula.n_clauses:,} as the machine has them)"
                )
            summary.text = f"<b>{escape(upload.name)}</b><br>{text}"

    widgets.tab.watch(["upload"], show)
    return widgets.box("stack", summary, remove)


def upload_button(widgets: WidgetFactory) -> LayoutDOM:
    limits = widgets.tab.host.limits
    chooser = f'<input type="file" onchange="dmmviz.upload(this, {limits.upload.bytes})">'
    hint = f"A DIMACS file of up to {limits.max_upload_mb} MB, plain or compressed."
    button = widgets.html("", f'<label class="file">Upload your own formula{chooser}</label>')
    return widgets.box("control", button, widgets.html("hint", hint))


def _instance_text(setup: Setup, instance: int, limits: Limits) -> Generator[None, None, str]:
    limits.require("max_n", setup.problem.n)
    named = (f"{key}={as_text(setup.values[key])}" for key in ("n", "alpha_r", "p0", "seed"))
    comment = f"planted 3-SAT from dmmviz: {' '.join(named)} instance={instance}"
    pieces = []
    for piece in write_dimacs(setup.instance(instance), comment):
        pieces.append(piece)
        yield
    return "".join(pieces)


def instance_button(widgets: WidgetFactory) -> LayoutDOM:
    """A button that downloads the generated instance whose number is in the settings."""
    tab, settings = widgets.tab, widgets.settings

    def download() -> None:
        name = f"planted-n{settings.n}-seed{settings.seed}-{settings.instance}.cnf"
        setup = settings.single_trial_setup()
        writing = _instance_text(setup, settings.instance, tab.host.limits)
        memory = costs.batch_bytes(setup, 0)
        tab.in_background("instance", writing, partial(tab.download, name), memory=memory)

    button = widgets.button("", download)

    def show() -> None:
        button.update(
            visible=not settings.upload, label=f"Download formula number {settings.instance}"
        )

    tab.watch(["upload", "instance"], show)
    return button
