import numpy as np
import pytest

from ds2cf import DS2CFNet
from ds2cf.scoring.blocks import MATRICES, membership, summed_weights, weight_in_class
from tests.helpers import planted


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("options", [{}, {"graph": "blocks", "zero_diagonal": False}, {"fine_tuning": False}])
def test_sums_and_shares_match_the_dense_matrix(matrix, options):
    X, truth, given = planted(noise=3)
    layer = DS2CFNet(n_layers=1, options=options).fit(X, given).layers_[0]
    dense, rng = getattr(layer, matrix)(), np.random.default_rng(0)
    left, right = (membership(rng.permutation(60)[:40], rng.integers(size, size=40), size, 60) for size in (5, 7))
    assert summed_weights(layer, matrix, left, right) == pytest.approx(left @ dense @ right.T, abs=1e-4)

    truth[::7] = -1
    pairs = np.outer(truth >= 0, truth >= 0) & ~np.eye(60, dtype=bool)
    expected = dense[pairs & (truth[:, None] == truth)].sum() / dense[pairs].sum()
    assert 0.3 < expected < 0.99
    assert weight_in_class(layer, matrix, truth) == pytest.approx(expected, abs=1e-4)
