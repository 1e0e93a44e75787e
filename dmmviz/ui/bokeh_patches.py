"""The only Python that replaces or reads private parts of Bokeh. Each patch says why it is needed.

They change the whole process, so only our own entry points apply them. On a version that they were
not tried with, those for speed do nothing. Those that guard visitors raise `UntriedVersionError`,
because a guard that no longer works would fail in silence.
"""

from collections.abc import Callable
from typing import Any

import bokeh
import panel
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList, PropertyValueSet
from bokeh.server.server import Server
from bokeh.server.session import ServerSession
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.ws import WSHandler
from tornado.httputil import HTTPServerRequest

# Those that pyproject.toml allows. Raise both together, once the tests pass with the new one.
TRIED_VERSIONS = {"bokeh": ("3.9", "3.10"), "panel": ("1.9", "1.10", "1.11")}
_IMMUTABLE = (type(None), bool, int, float, str)
_CONTAINERS = (PropertyValueDict, PropertyValueList, PropertyValueSet)


class UntriedVersionError(RuntimeError):
    """Bokeh or Panel has a version that the patches were not tried with. The message names it."""


def _untried_versions() -> list[str]:
    return [
        f"{library.__name__.capitalize()} {library.__version__}"
        for library in (bokeh, panel)
        if ".".join(library.__version__.split(".")[:2]) not in TRIED_VERSIONS[library.__name__]
    ]


def remember_defaults() -> None:
    """Make Bokeh compute each property's default once per class.

    It would copy and validate the default at each read, which is most of a page's cost.
    """
    if _untried_versions():
        return
    compute_default = PropertyDescriptor._get_default
    compute_unstable = PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[type, str], Any] = {}
    empty_containers: dict[tuple[type, str], type] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (key := (type(model), descriptor.name)) not in unstable:
            unstable[key] = compute_unstable(descriptor, model)
        return unstable[key]

    def get_default(descriptor: Any, model: Any) -> Any:
        if vars(model).get("__themed_values__"):
            return compute_default(descriptor, model)
        if (key := (type(model), descriptor.name)) in defaults:
            return defaults[key]
        own = model._unstable_default_values
        if descriptor.name in own:
            return own[descriptor.name]
        if container := empty_containers.get(key):
            value = own[descriptor.name] = container(())
            value._register_owner(model, descriptor)
            return value
        value = compute_default(descriptor, model)
        if descriptor.name not in own and isinstance(value, _IMMUTABLE):
            defaults[key] = value
        elif descriptor.name in own and type(value) in _CONTAINERS and not value:
            empty_containers[key] = type(value)
        return value

    PropertyDescriptor._get_default = get_default
    PropertyDescriptor.has_unstable_default = has_unstable_default


def compress_websockets(level: int, mem_level: int) -> None:
    """Compress the messages to the page under `panel serve`, whose options no app can set."""
    options = {"compression_level": level, "mem_level": mem_level}
    if not _untried_versions():
        WSHandler.get_compression_options = lambda _: options


def application_of(server: Server) -> BokehTornado:
    """Return what routes a server's requests. If this fails, no unguarded one starts."""
    return server._tornado


def guard_every_server(
    before_request: Callable[[BokehTornado, HTTPServerRequest], None],
    clean_token: Callable[[str], str],
) -> None:
    """Call `before_request` as each request comes in, and pass each token through `clean_token`.

    `panel serve` hands its server to no app. Nor would the server's options do for the token,
    since the first visitor's is made before the app first runs.
    """
    if untried := _untried_versions():
        raise UntriedVersionError(" and ".join(untried))
    find_handler, token = BokehTornado.find_handler, ServerSession.token.fget

    def prepare_and_find_handler(
        application: BokehTornado, request: HTTPServerRequest, **options: Any
    ) -> Any:
        before_request(application, request)
        return find_handler(application, request, **options)

    BokehTornado.find_handler = prepare_and_find_handler
    ServerSession.token = property(lambda session: clean_token(token(session)))
