"""How long the gallery makes a user wait, in Chromium: `python -m benchmarks.gallery [--images N]`."""

import argparse
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.common import FASHION_FOLDER, fashion_training_set, print_table
from ds2cf.images import ImageSet
from ds2cf.images.decoding.shrinking import resize_stack
from ds2cf.projects import Library
from tests.browser.driver import Visitor, chromium, dashboard
from tests.browser.gallery import Gallery

ANSWERS = 50
MOVES = ("End", "Home", "PageDown", "PageDown", "ArrowDown", "Shift+ArrowDown", "ArrowRight", "PageUp") * 4
PATIENCE_MS = 300_000

# A key is answered when the frame after it has been drawn; a label is learnt when the guesses that follow it are.
CLOCKS = """root => {
  window.waits = { key: [], learnt: [] }
  let pressed
  const drawn = (list, since) => requestAnimationFrame(() => setTimeout(() => list.push(performance.now() - since)))
  document.addEventListener("keydown", (event) => drawn(waits.key, (pressed = event.timeStamp)), true)
  let learnt = root.dataset.learnt
  new MutationObserver(() => {
    if (!root.dataset.learnt || root.dataset.learnt === learnt) return
    learnt = root.dataset.learnt
    drawn(waits.learnt, pressed)
  }).observe(root, { attributeFilter: ["data-learnt"] })
}"""


def measure(user: Visitor, project_id: str, truth: dict[str, str]) -> dict[str, list[float]]:
    """Milliseconds."""
    page, started = user.page, perf_counter()
    page.set_default_timeout(PATIENCE_MS)
    user.open(f"review?project={project_id}")
    gallery = Gallery(user)
    waits = {"Opening, with the features": [1000 * (perf_counter() - started)]}
    gallery.root.evaluate(CLOCKS)

    def taken(kind: str) -> list[float]:
        page.wait_for_timeout(200)
        return page.evaluate(f"waits.{kind}.splice(0)")

    for count in range(1, ANSWERS + 1):
        for key in (*truth[gallery.file], "Enter"):
            gallery.keys.press(key, delay=40)
        gallery.has_learnt(count)
    started = perf_counter()
    waits |= {"A key, while labelling": taken("key"), "From a label to new guesses": taken("learnt")}
    gallery.root.get_by_text("Run up to date").wait_for()
    waits["From a label to the full run, with the pause"] = [1000 * (perf_counter() - started)]
    gallery.press("]")
    waits["Opening the list of all images"] = taken("key")
    for key in MOVES:
        gallery.keys.press(key, delay=100)
    return waits | {"A key, moving through all images": taken("key")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=int, default=5000)
    parser.add_argument("--fashion", type=Path, default=FASHION_FOLDER, help="Fashion-MNIST's idx files")
    arguments = parser.parse_args()
    pixels, labels = (column[: arguments.images] for column in fashion_training_set(arguments.fashion))
    truth = {f"{row:05}.png": "abcdefghij"[label] * 3 for row, label in enumerate(labels)}
    images = ImageSet("Fashion", tuple(truth), resize_stack(pixels), (b"",) * len(truth), (None,) * len(truth))
    with tempfile.TemporaryDirectory() as home:
        project = Library(Path(home)).create(images)
        with dashboard(home=home) as (url, _), chromium() as browser:
            waits = measure(Visitor(browser, url), project.id, truth)
    rows = ([name, len(times), *np.percentile(times, (50, 95, 100)).tolist()] for name, times in waits.items())
    print_table([f"{len(images):,} images, ms", "Times", "Median", "95th percentile", "Slowest"], rows, decimals=0)


if __name__ == "__main__":
    main()
