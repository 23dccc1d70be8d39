"""Whether the Review page's advice is good: `python -m benchmarks.review DATA_DIR`."""

import numpy as np

from benchmarks.common import SETS, over_draws, parser, print_table
from ds2cf import DS2CFNet, image_features
from ds2cf.arrays import UNLABELLED, Array
from ds2cf.images import ImageSet
from ds2cf.review.attention import ranked_labels, suggestions
from ds2cf.runs.collection import Collection
from ds2cf.runs.fitting import start_run
from ds2cf.runs.run import Run
from ds2cf.runs.settings import RunSettings
from ds2cf.scoring.metrics import calibration_error, hidden_accuracy
from ds2cf.scoring.splits import hide_labels

ADDED = 30


def run_with(images: Array, X: Array, given: Array, seed: int) -> Run:
    names = tuple(map(str, range(len(X))))
    labels = tuple(None if label == UNLABELLED else str(label) for label in given)
    return start_run(Collection(ImageSet("", names, images, (b"",) * len(X), labels)), X, RunSettings(seed=seed))


def accuracy_after_labelling(images: Array, X: Array, truth: Array, draw: int) -> list[float]:
    """With suggested images added, and with random ones. Both are scored on the images that neither labelled."""
    given = hide_labels(truth, 0, draw)
    at_random = np.random.default_rng(draw).choice(np.flatnonzero(given == UNLABELLED), ADDED, replace=False)
    picks = (suggestions(run_with(images, X, given, draw), ADDED), at_random)
    extended = [np.where(np.isin(np.arange(len(X)), rows), truth, given) for rows in picks]
    fits = (DS2CFNet(random_state=draw).fit(X, labels) for labels in extended)
    return [100 * hidden_accuracy(truth, fit.labels_, np.maximum(*extended)) for fit in fits]


def calibration(images: Array, X: Array, truth: Array, draw: int) -> float:
    verdicts = run_with(images, X, hide_labels(truth, 0.1, draw), draw).verdicts
    pairs = [
        (v.confidence, v.label == str(label)) for v, label in zip(verdicts, truth, strict=True) if v.source != "given"
    ]
    return calibration_error(*np.array(pairs).T)


def wrong_labels_found(images: Array, X: Array, truth: Array, draw: int) -> float:
    rng, given = np.random.default_rng(draw), hide_labels(truth, 0.4, draw)
    labelled = np.flatnonzero(given != UNLABELLED)
    wrong = rng.choice(labelled, round(0.05 * len(labelled)), replace=False)
    given[wrong] = (given[wrong] + rng.integers(1, 10, len(wrong))) % 10
    ranked, _ = ranked_labels(run_with(images, X, given, draw).fit)
    return 100 * float(np.isin(wrong, ranked[: round(0.1 * len(labelled))]).mean())


def measure(images: Array, truth: Array, draw: int) -> list[float]:
    data = images, image_features(images), truth, draw
    return [*accuracy_after_labelling(*data), calibration(*data), wrong_labels_found(*data)]


def main() -> None:
    means = over_draws(parser(__doc__, draws=5).parse_args(), measure).mean(axis=1)
    rows = [
        [name, suggested, random, suggested - random, f"{error:.3f}", found]
        for name, (suggested, random, error, found) in zip(
            (*SETS, "**Mean**"), (*means, means.mean(axis=0)), strict=True
        )
    ]
    print_table(
        ["Set", "30 suggested, %", "30 at random, %", "Lead", "Calibration error", "Wrong labels found, %"], rows
    )


if __name__ == "__main__":
    main()
