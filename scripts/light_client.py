"""A Bokeh client connection that keeps no document, so that thirty cost the machine little."""

import asyncio
import itertools
import json
import math
import re
import time
from collections.abc import Iterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

PATIENCE_SECONDS = 180


def _models(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        if node.get("type") == "object" and "attributes" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _models(child)


class LightClient:
    """Opens the page as a browser does, and notes when its plots and status change."""

    def __init__(self) -> None:
        self.messages = 0
        self.state = ""
        self.page_at = self.ready_at = 0.0
        self._ids: dict[str, str] = {}
        self._filled_at: dict[str, float] = {}
        self._news = asyncio.Event()
        self._numbers = itertools.count()

    async def open(self, port: int, query: str) -> "LightClient":
        url = f"127.0.0.1:{port}/app"
        patience: dict[str, Any] = {
            "request_timeout": PATIENCE_SECONDS,
            "connect_timeout": PATIENCE_SECONDS,
        }
        page = await AsyncHTTPClient(max_clients=100).fetch(f"http://{url}?{query}", **patience)
        self.page_at = time.monotonic()
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        request = HTTPRequest(f"ws://{url}/ws", **patience)
        self._socket: WebSocketClientConnection = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=10**8
        )
        self._reader = asyncio.create_task(self._read())
        await self._until(lambda: self.messages)
        self._send("PULL-DOC-REQ", {})
        await self._until(lambda: self._ids)
        self._send_event("document_ready", [])
        await self._until(lambda: self.ready_at)
        return self

    def close(self) -> None:
        self._reader.cancel()
        self._socket.close()

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _send_event(self, name: str, entries: list[Any]) -> None:
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self._send("PATCH-DOC", {"events": [event]})

    async def _read(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            if isinstance(frame, str):
                self._note(json.loads(frame))
                self._news.set()

    def _note(self, content: dict[str, Any]) -> None:
        self.messages += "msgtype" in content
        for model in _models(content):
            if name := model["attributes"].get("name") or model["attributes"].get("label"):
                self._ids[str(name)] = model["id"]
        if not self.ready_at and "slider_n" in self._ids:  # the screen has come
            self.ready_at = time.monotonic()
        for event in content.get("events", []):
            if state := re.search(r'data-state="(\w+)"', str(event.get("new"))):
                self.state = state[1]
            columns = (
                (event.get("data") or event.get("new")) if event.get("attr") == "data" else None
            )
            if columns and columns["entries"][0][1]:
                self._filled_at[event["model"]["id"]] = time.monotonic()

    async def _until(self, condition: Any) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while not condition():
                self._news.clear()
                await self._news.wait()

    async def reaches(self, state: str) -> None:
        await self._until(lambda: self.state == state)

    async def data_after(self, source: str, moment: float) -> float:
        """Seconds from `moment` until the source next holds data."""
        await self._until(lambda: self._filled_at.get(self._ids[source], 0) > moment)
        return self._filled_at[self._ids[source]] - moment

    async def first_plateau(self) -> float:
        """Wait for the first plateau, and return the seconds since the screen arrived."""
        sources = [self._ids[name] for name in ("plateau_curves", "plateau_family")]
        await self._until(lambda: self._filled_at.keys() & sources)
        return min(self._filled_at.get(source, math.inf) for source in sources) - self.ready_at

    def press(self, label: str) -> None:
        self._send_event("button_click", [["model", {"id": self._ids[label]}]])

    def slide(self, setting: str, position: float) -> None:
        self.change(f"slider_{setting}", "value", position)

    def change(self, name: str, attribute: str, value: Any) -> None:
        model = {"id": self._ids[name]}
        event = {"kind": "ModelChanged", "model": model, "attr": attribute, "new": value}
        self._send("PATCH-DOC", {"events": [event]})
