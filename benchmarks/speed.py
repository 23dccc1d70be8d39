"""Time and memory as ratios to peers in the same run: `python -m benchmarks.speed DATA_DIR`. Needs an idle machine."""

import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import NMF
from sklearn.semi_supervised import LabelSpreading
from sklearn.svm import SVC

from benchmarks.common import FASHION_FOLDER, fashion_training_set, load_set, parser, print_table
from ds2cf import DS2CFNet, image_features
from ds2cf.arrays import UNLABELLED, Array
from ds2cf.images import ImageSet
from ds2cf.images.decoding.shrinking import resize_stack
from ds2cf.runs.collection import Collection
from ds2cf.runs.fitting import start_run
from ds2cf.runs.settings import RunSettings
from ds2cf.scoring.metrics import hidden_accuracy
from ds2cf.scoring.splits import hide_labels
from ds2cf.solver.tuning import TUNING
from tests.solver.dense import dense_layers

LARGEST = 280_000
_TIME_A_FIT = """
import sys, timeit, numpy, ds2cf
X, given = numpy.load(sys.argv[1]).values()
print(numpy.median(timeit.repeat(lambda: ds2cf.DS2CFNet().fit(X, given), number=1, repeat=3)))
"""

# What is compared, our seconds, and the peer's.
Timing = tuple[str, float, float]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median of the repeats."""
    times = []
    for _ in range(repeats):
        started = perf_counter()
        work()
        times.append(perf_counter() - started)
    return float(np.median(times))


def fit_seconds(X: Array, given: Array, repeats: int = 3) -> float:
    return seconds(lambda: DS2CFNet().fit(X, given), repeats)


def nmf_seconds(X: Array, n_classes: int = 10, repeats: int = 3) -> float:
    nmf = NMF(n_classes + 1, solver="mu", random_state=0)
    return seconds(lambda: KMeans(n_classes, random_state=0).fit(nmf.fit_transform(X)), repeats)


def traced_fit(X: Array, given: Array) -> tuple[DS2CFNet, float]:
    """The model, and the peak of what the fit allocates over the size of X."""
    tracemalloc.start()
    model = DS2CFNet().fit(X, given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return model, peak / X.nbytes


def floor_seconds(X: Array, model: DS2CFNet) -> float:
    """The fit's products over all N rows, at the rate of a large float32 product on this machine."""
    square = X[:4000, :1000].copy()
    rate = 2 * square.size * len(square) / seconds(lambda: square @ square.T.copy())
    n, width = X.shape
    rank, passes = model.embedding_.shape[1], 3 * model.layers_[0].n_iter + len(model.layers_) + 1
    lift = width * TUNING.components + TUNING.components * TUNING.landmarks + TUNING.landmarks**2
    # Two symmetric Gram matrices cost one full product; each refit reads the lifted features four times.
    predictor = TUNING.landmarks**2 + 4 * (len(model.layers_) + 1) * TUNING.landmarks * rank
    return 2 * n * (lift + predictor + passes * width * rank) / rate


def shifted_copies(images: Array, truth: Array, count: int) -> tuple[Array, Array]:
    shifts = ((0, 0), (0, 1), (1, 0), (0, -1), (-1, 0))
    return np.vstack([np.roll(images, shift, (1, 2)) for shift in shifts])[:count], np.tile(truth, len(shifts))[:count]


def run_seconds(images: Array, truth: Array, X: Array) -> float:
    """All that follows the features when a user presses Run: the fit, its five folds, and what Review needs."""
    names = tuple(map(str, range(len(X))))
    found = ImageSet("Fashion", names, resize_stack(images), (b"",) * len(X), tuple(map(str, truth)))
    return seconds(lambda: start_run(Collection(found), X, RunSettings(label_share=0.1)))


def earlier_fit_seconds(checkout: Path, X: Array, given: Array) -> float:
    """In a process of its own, which imports the checkout's `ds2cf`."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder) / "task.npz", X=X, given=given)
        return float(subprocess.check_output([sys.executable, "-c", _TIME_A_FIT, path], cwd=checkout))


def waiting(images: Array, truth: Array, X: Array, earlier: Path | None) -> list[Timing]:
    given, size = hide_labels(truth, 0.1, 0), f"N = {len(X):,}"
    fit, run, nmf = fit_seconds(X, given), run_seconds(images, truth, X), nmf_seconds(X)
    times = [
        (f"Fit ÷ NMF + K-means, {size}", fit, nmf),
        (f"Run with its estimate ÷ NMF + K-means, {size}", run, nmf),
        (f"Run with its estimate ÷ fit, {size}", run, fit),
    ]
    if earlier:
        times.append((f"Run with its estimate ÷ the earlier fit, {size}", run, earlier_fit_seconds(earlier, X, given)))
    return times


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--fashion", type=Path, default=FASHION_FOLDER, help="Fashion-MNIST's .gz files")
    options.add_argument("--earlier", type=Path, help="a checkout of another version, whose fit is timed as a peer")
    arguments = options.parse_args()
    warnings.simplefilter("ignore")  # NMF reaches its iteration cap.
    images, truth = fashion_training_set(arguments.fashion)
    X, given = image_features(images), hide_labels(truth, 0.1, 0)
    times = [row for n in (6000, len(X)) for row in waiting(images[:n], truth[:n], X[:n], arguments.earlier)]

    fit = fit_seconds(X, given)
    features, pixels = seconds(lambda: image_features(images), 1), image_features(images, "pixels")
    spreading = seconds(lambda: LabelSpreading(kernel="knn", n_jobs=-1).fit(pixels, given), 1)
    model, memory = traced_fit(X, given)
    few = hide_labels(truth[:2000], 0.1, 0)
    paper = DS2CFNet("paper", n_layers=1, options={"max_iter": 5, "tolerance": 0})
    dense = seconds(lambda: dense_layers(X[:2000], few, paper), 1)
    objects, identities = load_set(arguments.data, "COIL100")
    coil = image_features(objects)
    many, many_truth = shifted_copies(images, truth, LARGEST)
    huge, huge_given = image_features(many), hide_labels(many_truth, 0.1, 0)
    times += [
        ("Features + fit ÷ LabelSpreading on pixels, N = 60,000", features + fit, spreading),
        ("Fit at 280,000 ÷ fit at 60,000 (4.67 is linear)", fit_seconds(huge, huge_given, 1), fit),
        ("Fit ÷ its matrix products alone, N = 60,000", fit, floor_seconds(X, model)),
        ("Five `paper` iterations ÷ the dense reference, N = 2,000", seconds(lambda: paper.fit(X[:2000], few)), dense),
        (
            "Fit ÷ NMF + K-means, COIL100 whole (100 classes)",
            fit_seconds(coil, hide_labels(identities, 0.1, 0)),
            nmf_seconds(coil, 100, 1),
        ),
    ]
    print_table(["Time", "Ratio", "Seconds"], [(name, a / b, f"{a:.2f} ÷ {b:.2f}") for name, a, b in times], 2)
    print_table(
        ["Peak memory of the fit ÷ X", "Ratio"],
        [("N = 60,000", memory), ("N = 280,000", traced_fit(huge, huge_given)[1])],
        2,
    )
    labelled = given != UNLABELLED
    svc = SVC(C=10).fit(X[labelled], truth[labelled]).predict(X[~labelled][:10_000])
    print(f"Accuracy at 60,000: {hidden_accuracy(truth, model.labels_, given):.1%}.", end=" ")
    print(
        f"SVC on the same features, over 10,000 of the hidden labels: {np.mean(svc == truth[~labelled][:10_000]):.1%}."
    )


if __name__ == "__main__":
    main()
