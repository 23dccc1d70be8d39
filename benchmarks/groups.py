"""Clustering accuracy with no labels at all: `python -m benchmarks.groups DATA_DIR`."""

import warnings

import numpy as np
from sklearn.cluster import KMeans, SpectralClustering

from benchmarks.common import SETS, over_draws, parser, print_table
from benchmarks.peers import PREPARATIONS, prepared
from benchmarks.tasks import Task
from ds2cf import DS2CFNet, image_features
from ds2cf.arrays import UNLABELLED, Array
from ds2cf.runs.groups import typical_images
from ds2cf.scoring.metrics import clustering_accuracy

PEERS = ("K-means", "Spectral clustering")
# The local metric is part of our solver, not a preparation that a user of the peers would have.
WAYS = tuple(way for way in PREPARATIONS if way != "local")


def measure(images: Array, truth: Array, draw: int) -> list[float]:
    X, n_groups = image_features(images), truth.max() + 1
    starters = np.full(len(X), UNLABELLED)
    for group, rows in enumerate(typical_images(X, n_groups, draw)):
        starters[rows] = group
    peers = KMeans(n_groups, n_init=10), SpectralClustering(n_groups, affinity="nearest_neighbors")
    ways = [prepared(Task(X, truth, starters, draw), way) for way in WAYS]
    with warnings.catch_warnings(action="ignore"):  # The neighbour graph is often disconnected.
        found = [peer.set_params(random_state=draw).fit_predict(points) for peer in peers for points in ways]
    ours = DS2CFNet(random_state=draw).fit(X, starters).labels_
    return [100 * clustering_accuracy(truth, labels) for labels in (ours, *found)]


def main() -> None:
    means = over_draws(parser(__doc__).parse_args(), measure).mean(axis=1)
    by_way = means[:, 1:].reshape(len(SETS), len(PEERS), len(WAYS))
    best = by_way.mean(axis=0).argmax(axis=1)  # Each peer gets the preparation that suits it best.
    means = np.column_stack([means[:, 0], by_way[:, range(len(PEERS)), best]])
    titles = [f"{peer}, {WAYS[way]}" for peer, way in zip(PEERS, best, strict=True)]
    rows = zip((*SETS, "**Mean**"), (*means, means.mean(axis=0)), strict=True)
    print_table(["AC, %", "DS²CF-Net", *titles], ([name, *row] for name, row in rows))


if __name__ == "__main__":
    main()
