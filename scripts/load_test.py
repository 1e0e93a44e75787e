"""Play a classroom against a server on this machine, and print the table of docs/performance.md.

Every loop is bounded, and only 127.0.0.1 is contacted. Needs Linux, the "dev" extra and Chromium.
"""

import argparse
import asyncio
import contextlib
import itertools
import random
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import psutil
from light_client import PATIENCE_SECONDS, LightClient
from numpy.typing import ArrayLike
from playwright.async_api import Browser, Page, async_playwright

from dmmviz.machine.presets import presets

INTEGRATORS = ("euler", "trapezoid", "rk4")
SIZES = (200, 300, 500, 1000, 2000)
HEAVY = "n=100000&integrator=rk4"
# Runs before the page does, so that the clock starts when the page is ready.
_WATCH = """window.seen = {}
let readyAt
const timer = setInterval(() => {
  if (!document.body?.classList.contains("ready")) return
  readyAt ??= performance.getEntriesByName("dmmviz-ready")[0].startTime
  const has = (name) => Bokeh.documents[0].get_model_by_name(name)?.data.ys.length > 0
  const now = (performance.now() - readyAt) / 1000
  if (["plateau_curves", "plateau_family", "survival_curves"].some(has)) seen.first ??= now
  if (has("basin_curves")) seen.fit ??= now
  if (seen.first && seen.fit) clearInterval(timer)
}, 20)"""
_SLIDE = """([setting, source, position]) => new Promise((resolve) => {
  const [model, began] = [(name) => Bokeh.documents[0].get_model_by_name(name), performance.now()]
  const { change } = model(source).properties.data
  const answer = () => (change.disconnect(answer), resolve((performance.now() - began) / 1000))
  change.connect(answer)
  model(`slider_${setting}`).value = position
})"""
_WATCH_EDIT = """() => {
  delete seen.edit
  const source = Bokeh.documents[0].get_model_by_name("plateau_curves")
  addEventListener("input", () => {
    const began = performance.now(), { change } = source.properties.data
    const look = () => {
      if (!source.data.ys.length) return
      seen.edit = (performance.now() - began) / 1000
      change.disconnect(look)
    }
    change.connect(look)
  }, { once: true })
}"""


def edited(number: int) -> str:
    """Return the equations with a leak that no other number gives, so that each is compiled."""
    return presets("rules")["leak"].text.replace("leak*long", f"leak*long*{1 + number / 10_000}")


def report(what: str, result: str) -> None:
    print(f"| {what} | {result} |", flush=True)


def spread(seconds: ArrayLike) -> str:
    median, high, worst = 1000 * np.percentile(np.asarray(seconds), [50, 95, 100])
    return f"median {median:,.0f} ms, 95% {high:,.0f} ms, worst {worst:,.0f} ms"


async def seconds_until(page: Page, sight: str) -> float:
    return await (await page.wait_for_function(f"seen.{sight}", polling=200)).json_value()


class Classroom:
    def __init__(
        self, options: argparse.Namespace, server: psutil.Process, browser: Browser
    ) -> None:
        self.options, self.server, self.browser = options, server, browser
        self.random = random.Random(0)
        self.seed = int(time.time())  # so that no earlier run has filled the server's cache

    def cpu(self) -> float:
        return sum(self.server.cpu_times()[:2])

    def solver_cpu(self) -> float:
        """Return the CPU seconds of the server's solver threads, which are named "dmmviz-pool"."""
        seconds = 0.0
        for thread in self.server.threads():
            with contextlib.suppress(OSError):
                name = Path(f"/proc/{self.server.pid}/task/{thread.id}/comm").read_text()
                if name == "dmmviz-pool\n":
                    seconds += thread.user_time + thread.system_time
        return seconds

    def fresh(self, query: str) -> str:
        self.seed += 1
        return f"{query}&seed={self.seed}"

    async def client(self, query: str) -> LightClient:
        return await LightClient().open(self.options.port, query)

    async def window(self) -> Page:
        page = await self.browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        await page.add_init_script(_WATCH)
        return page

    async def page(self, query: str, window: Page | None = None) -> Page:
        page = window or await self.window()
        await page.goto(f"http://127.0.0.1:{self.options.port}/app?{query}")
        await page.wait_for_selector("body.ready")
        return page

    async def arrive(self, count: int, enter: Callable[[int], Awaitable[Any]]) -> list[Any]:
        async def student(number: int) -> Any:
            await asyncio.sleep(number * self.options.gap)
            return await enter(number)

        return await asyncio.gather(*map(student, range(count)))

    async def answer(self, tab: LightClient | Page, position: float) -> float:
        if isinstance(tab, Page):
            slide = tab.evaluate(_SLIDE, ["dimension", "ratio_curve", position])
            return await asyncio.wait_for(slide, PATIENCE_SECONDS)
        began = time.monotonic()
        tab.slide("dimension", position)
        return await tab.data_after("ratio_curve", began)

    async def drags(self, tab: LightClient | Page, count: int, pause: float) -> list[float]:
        times = []
        for move in range(count):
            await asyncio.sleep(self.random.uniform(0.5, 1.5) * pause)
            times.append(await self.answer(tab, 2 + move / 11))
        return times

    async def seconds_until_idle(self) -> float:
        began = time.monotonic()
        for _ in range(300):
            moment, before = time.monotonic(), self.solver_cpu()
            await asyncio.sleep(0.05)
            if self.solver_cpu() == before:
                return moment - began
        return np.inf

    async def alone(self) -> None:
        window, began = await self.window(), time.monotonic()
        page = await self.page(self.fresh(""), window)
        report("One tab: until the page is ready", f"{time.monotonic() - began:.1f} s")
        first, fit = [await seconds_until(page, sight) for sight in ("first", "fit")]
        report("One tab: first data, and a fit, once it is ready", f"{first:.2f} s, {fit:.2f} s")
        await page.close()
        page = await self.page(self.fresh("n=2000"))
        report("One tab: the D slider while solves run", spread(await self.drags(page, 30, 0.3)))
        await page.close()
        await self.clusters()

    async def clusters(self) -> None:
        page = await self.page("screen=percolation&topic=cluster")
        first = await seconds_until(page, "first")
        report("One tab: the first survival curves, once it is ready", f"{first:.2f} s")
        await page.wait_for_selector("[data-state=done]")
        times = []
        for p in np.linspace(0.56, 0.74, 30).round(3).tolist():
            await asyncio.sleep(0.3)
            times.append(await page.evaluate(_SLIDE, ["p", "cluster_pixels", p]))
        report("One tab: the p slider of the cluster", spread(times))
        await page.close()

    async def shared(self) -> None:
        costs = []
        for count in (1, self.options.students):
            query, before = self.fresh("n=1000&instances=20&dt=0.36&tour=5"), self.solver_cpu()
            clients = await self.arrive(count, lambda _, query=query: self.client(query))  # type: ignore[misc]
            await asyncio.gather(*(client.reaches("done") for client in clients))
            costs.append(self.solver_cpu() - before)
            if count > 1:
                await asyncio.sleep(2)
                cpu, messages = self.cpu(), sum(client.messages for client in clients)
                await asyncio.sleep(10)
                new = sum(client.messages for client in clients) - messages
                report(
                    f"{count} idle tabs, for 10 s",
                    f"{self.cpu() - cpu:.2f} s of CPU, {new} messages",
                )
            for client in clients:
                client.close()
        report(
            f"Solver CPU for one tour step: 1 tab, {count} tabs",
            "{:.1f} s, {:.1f} s".format(*costs),
        )

    async def crowd(self) -> None:
        count = self.options.students - 1
        real = np.linspace(0, count - 1, self.options.browsers).astype(int)
        windows = {number: await self.window() for number in real}
        heavy = await self.client(self.fresh(HEAVY))
        readies, firsts = [], []

        async def enter(number: int) -> LightClient | Page:
            query = self.fresh(f"n={SIZES[number % 5]}&integrator={INTEGRATORS[number % 3]}")
            began = time.monotonic()
            window = windows.get(number)
            tab = await (self.page(query, window) if window else self.client(query))
            readies.append(time.monotonic() - began)
            if isinstance(tab, Page):
                firsts.append(await seconds_until(tab, "first"))
            else:
                firsts.append(await tab.first_plateau())
            return tab

        tabs = await self.arrive(count, enter)
        report("Different settings, beside N = 10⁵: until the page is ready", spread(readies))
        report("From then until the first data", spread(firsts))
        clients = [tab for tab in tabs if isinstance(tab, LightClient)]
        for client in clients:  # so that all are solving at once
            client.slide("alpha_r", 7.5)
        await asyncio.sleep(2)
        answers = await asyncio.gather(*(self.drags(tab, 10, 2) for tab in tabs))
        busy = sum(client.state == "running" for client in clients)
        report(
            f"Their D sliders, each moved every 2 s ({busy} still solving)",
            spread(answers),
        )
        if windows:
            report("Of those, the ones in Chromium", spread([answers[i] for i in windows]))
        for tab in [heavy, *tabs]:
            await tab.close() if isinstance(tab, Page) else tab.close()

    async def rush(self) -> None:
        """A class follows one link at the same moment."""

        async def enter() -> tuple[LightClient, float, float]:
            client = await self.client("")
            return client, client.page_at - began, client.ready_at - began

        began = time.monotonic()
        entered = await asyncio.gather(*(enter() for _ in range(self.options.students)))
        clients, pages, readies = zip(*entered, strict=True)
        report(
            f"{len(clients)} tabs at once: until the page and its picture have come", spread(pages)
        )
        report("Until the screen is live", spread(readies))
        await asyncio.gather(*(client.reaches("done") for client in clients))
        answers = await asyncio.gather(*(self.drags(client, 8, 2) for client in clients))
        report("Their D sliders, each moved every 2 s", spread(answers))
        for client in clients:
            client.close()

    async def one_editor(self) -> None:
        page = await self.page(f"{self.fresh('')}&{urlencode({'rule': edited(0)})}")
        await page.wait_for_selector("[data-state=done]")
        times = []
        for number in range(1, 11):
            await page.evaluate(_WATCH_EDIT)
            await page.get_by_role("textbox", name="Equations").fill(edited(number))
            times.append(await seconds_until(page, "edit"))
            await page.wait_for_selector("[data-state=done]")
        report("One tab: from the last key of an edit to the first new trials", spread(times))
        await page.close()

    async def editing(self) -> None:
        """Each tab types new equations every 10 s, for three minutes."""
        await self.one_editor()
        numbers, sizes = itertools.count(100), []
        clients = await self.arrive(
            self.options.students,
            lambda _: self.client(f"{self.fresh('')}&{urlencode({'rule': edited(next(numbers))})}"),
        )

        async def edit(client: LightClient) -> None:
            await asyncio.sleep(self.random.uniform(0, 10))
            for count in range(18):
                client.change("rule_text", "typed", f"{count} {edited(next(numbers))}")
                await asyncio.sleep(10)

        async def drag(client: LightClient) -> list[float]:
            return [time for _ in range(6) for time in await self.drags(client, 10, 2.8)]

        async def weigh() -> None:
            for _ in range(6):
                await asyncio.sleep(30)
                sizes.append(f"{self.server.memory_info().rss / 1e6:.0f}")

        work = asyncio.gather(weigh(), *map(edit, clients))
        answers = await asyncio.gather(*map(drag, clients))
        await work
        report(f"{len(clients)} tabs that each edit every 10 s: their D sliders", spread(answers))
        report("Memory meanwhile, every 30 s", ", ".join(sizes) + " MB")
        for client in clients:
            client.close()

    async def stopping(self) -> None:
        client = await self.client(self.fresh(HEAVY))
        await client.reaches("running")
        delays = []
        for seconds in (0.2, 0.5, 0.8, 3):
            client.press("Run")
            await asyncio.sleep(seconds)
            client.press("Stop")
            delays.append(await self.seconds_until_idle())
        report(
            "Stop at N = 10⁵ with RK4, until the CPU is free (worst of 4)", f"{max(delays):.2f} s"
        )
        client.press("Run")
        await asyncio.sleep(3)
        client.close()
        report("The same for closing the tab", f"{await self.seconds_until_idle():.2f} s")

    async def memory(self) -> None:
        sizes = []
        for _ in range(5):
            for _ in range(25):
                client = await self.client(self.fresh("n=100&instances=10"))
                await client.reaches("done")
                client.close()
            await asyncio.sleep(35)  # Bokeh keeps a closed tab's session for up to 32 s
            sizes.append(f"{self.server.memory_info().rss / 1e6:.0f}")
        report(
            "Memory after 25, 50, 75, 100 and 125 tabs opened and closed", ", ".join(sizes) + " MB"
        )


# Memory goes first: the room that large solves leave behind would hide a leak.
SCENES = ("memory", "alone", "shared", "crowd", "rush", "editing", "stopping")


def listener(port: int) -> psutil.Process | None:
    for connection in psutil.net_connections("tcp"):
        if (
            connection.status == psutil.CONN_LISTEN
            and connection.laddr
            and connection.laddr.port == port
        ):
            return psutil.Process(connection.pid)
    return None


@contextlib.contextmanager
def server_for(options: argparse.Namespace) -> Iterator[psutil.Process]:
    if options.port:
        yield listener(options.port) or sys.exit(f"nothing listens on --port {options.port}")
        return
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        options.port = probe.getsockname()[1]
    command = [sys.executable, "-m", "dmmviz", "serve", "--port", str(options.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout and process.stdout.readline(), "the server did not start"
            yield psutil.Process(process.pid)
        finally:
            process.kill()


def find_chromium() -> str | None:
    """Return the path of the system's Chromium, or None, so that Playwright uses its own."""
    return shutil.which("chromium") or shutil.which("chromium-headless-shell")


@contextlib.asynccontextmanager
async def chromium() -> AsyncIterator[Browser]:
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=find_chromium())


async def play(options: argparse.Namespace, server: psutil.Process) -> None:
    async with chromium() as browser:
        classroom = Classroom(options, server, browser)
        first = await classroom.client("n=20&instances=1")  # loads the kernel
        await first.reaches("done")
        first.close()
        print("| What | Measured |\n|---|---|")
        for scene in options.scenes:
            await classroom.seconds_until_idle()
            await getattr(classroom, scene)()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, help="of a running server (default: start one)")
    parser.add_argument("--students", type=int, default=30, choices=range(2, 101), metavar="2..100")
    parser.add_argument(
        "--browsers", type=int, default=3, choices=range(9), help="in real Chromium"
    )
    parser.add_argument("--gap", type=float, default=1.5, help="seconds between arrivals")
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=SCENES)
    options = parser.parse_args()
    with server_for(options) as server:
        asyncio.run(asyncio.wait_for(play(options, server), 30 * 60))


if __name__ == "__main__":
    main()
