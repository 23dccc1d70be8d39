from itertools import combinations

import numpy as np
import pytest
from hypothesis import given as for_any
from hypothesis import strategies as st

from ds2cf.arrays import tile_means
from ds2cf.clustering import best_cosine_kmeans, name_clusters
from ds2cf.scoring.metrics import calibration_error, pairwise_f_measure, score
from ds2cf.scoring.splits import hide_labels, label_folds
from tests.helpers import planted

label_lists = st.lists(st.integers(-1, 4), min_size=2, max_size=40).map(np.array)


@for_any(label_lists, st.floats(0, 1), st.integers(0, 9))
def test_a_split_keeps_true_labels_and_one_of_each_class(truth, share, seed):
    given = hide_labels(truth, share, seed)
    assert ((given == truth) | (given == -1)).all()
    for label in set(truth) - {-1}:
        assert abs((given == label).sum() - max(1, share * (truth == label).sum())) <= 0.5
    assert (hide_labels(truth, share / 2, seed) <= given).all()


@for_any(label_lists)
def test_folds_hold_out_each_label_once_and_never_a_whole_class(given):
    folds = label_folds(given, 5, 0)
    testable = [row for row, label in enumerate(given) if label >= 0 and (given == label).sum() > 1]
    assert sorted(row for fold in folds for row in fold) == testable
    assert all(set(np.delete(given, fold)) == set(given) for fold in folds)


@for_any(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=10, max_size=25))
def test_f_measure_counts_pairs(pairs):
    both, classes, clusters = np.sum([(a == b, a[0] == b[0], a[1] == b[1]) for a, b in combinations(pairs, 2)], axis=0)
    assert pairwise_f_measure(*np.array(pairs).T) == pytest.approx(2 * both / (classes + clusters))


def test_ac_forgives_swapped_names_and_hidden_accuracy_does_not():
    scores = score(np.array([0, 0, 1, 1, -1]), np.array([1, 1, 0, 0, 0]), np.array([0, -1, 1, -1, -1]))
    assert (scores.hidden_accuracy, scores.ac, scores.f_measure, scores.nmi, scores.ari) == (0, 1, 1, 1, 1)


def test_calibration_error_weighs_each_bin():
    assert calibration_error(np.array([0.95, 0.95, 0.5, 0.5]), np.array([1, 0, 1, 0])) == pytest.approx(0.225)


def test_kmeans_ignores_length_and_labels_name_its_clusters():
    X, truth, given = planted()
    clusters = best_cosine_kmeans(X * np.arange(1, len(X) + 1)[:, None], 3, 0)
    assert (name_clusters(clusters, given, 3) == truth).all()


def test_tiles_are_means():
    assert tile_means(np.arange(9.0).reshape(3, 3), 2).tolist() == [[0, 1.5], [4.5, 6]]


@for_any(st.lists(st.tuples(st.integers(-1, 3), st.integers(0, 9)), min_size=1, max_size=25))
def test_copies_of_a_picture_are_held_out_together(rows):
    given, copies = np.array(rows).T
    for fold in label_folds(given, 5, 0, copies):
        kept = np.setdiff1d(np.flatnonzero(given >= 0), fold)
        assert not set(copies[fold]) & set(copies[kept])
        assert set(given[fold]) <= set(given[kept])
