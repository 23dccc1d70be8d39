"""The dashboard in a real browser: `python -m benchmarks.dashboard DATA_DIR`. Needs the `test` extra and Chromium."""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import psutil

from benchmarks.common import parser, print_table
from ds2cf.images import load_path
from ds2cf.projects import Library
from tests.browser.driver import Visitor, chromium, dashboard

LINKS = [f"figures?figure={number}&images={name}" for number in "45" for name in ("Faces", "Objects", "Harder")]
LINKS += [f"figures?figure=6&images={name}" for name in ("Faces", "Fashion")] + ["algorithm?step=4"]
_DRAWN = ".plot canvas, .hm image, .scatterlayer .trace"


def seconds_to_draw(visitor: Visitor, link: str) -> float:
    """From asking for the link to a drawn figure. Each is a new session."""
    started = perf_counter()
    visitor.page.goto(f"{visitor.url}/{link}")
    figure = visitor.page.locator(_DRAWN)
    while not figure.count():  # Playwright's own waiting looks only every half second.
        visitor.page.wait_for_timeout(40)
    return perf_counter() - started


def opening_times(visitor: Visitor, server: psutil.Process) -> list[tuple[str, float, float]]:
    for link in ("figures?seed=1", "algorithm?seed=1"):  # Warms the server, and the browser's cache of scripts.
        seconds_to_draw(visitor, link)
    while server.cpu_percent(interval=1) > 10:
        pass
    ready = [median(seconds_to_draw(visitor, link) for _ in range(3)) for link in LINKS]
    refit = [seconds_to_draw(visitor, f"{link}&seed={seed}") for seed, link in enumerate(LINKS, start=2)]
    return list(zip(LINKS, ready, refit, strict=True))


def megabytes_sent(visitor: Visitor, project_id: str) -> list[tuple[str, float]]:
    """Messages and pictures, before any compression by the connection. Streamlit's own scripts are left out."""
    sizes: list[int] = []

    def count_response(response: Any) -> None:
        if "/media/" in response.url or "/api/" in response.url:
            sizes.append(len(response.body()))

    def zoom_in() -> None:
        for _ in range(9):
            visitor.button("Zoom in").click()
        visitor.main.locator(".frame image").first.wait_for()

    visitor.page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))))
    visitor.page.on("response", count_response)
    visitor.open(f"run?project={project_id}")
    steps = {
        "Layers": lambda: visitor.go("Layers"),
        "Layers, zooming in to single images": zoom_in,
        "Layers: bases": lambda: visitor.pick("Bases"),
        "Layers: feature graph": lambda: visitor.pick("Feature graph"),
        "Convergence": lambda: visitor.go("Convergence"),
        "Side by side": lambda: visitor.go("Side by side"),
    }
    rows = []
    for name, step in steps.items():
        sizes.clear()
        step()
        rows.append((name, sum(sizes) / 1e6))
    return rows


def main() -> None:
    data = parser(__doc__).parse_args().data
    with tempfile.TemporaryDirectory() as home, chromium() as browser:
        project = Library(Path(home)).create(load_path(data / "Fashion.npz"))
        for alpha in (1.0, 0.01):
            project.start_run(replace(project.settings, changes={"n_layers": 10, "alpha": alpha})).wait()
        with dashboard(home=home) as (url, server):
            visitor = Visitor(browser, url)
            times = opening_times(visitor, psutil.Process(server.pid))
            print_table(["Link", "Median of 3, s", "With a new seed, s"], times, 2)
            visitor.context.close()
            sent = megabytes_sent(Visitor(browser, url), project.id)
            print_table(["At 10,000 images and ten layers", "MB sent"], sent, 2)


if __name__ == "__main__":
    main()
