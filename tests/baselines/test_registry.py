import numpy as np
import pytest

from ds2cf.arrays import unit_rows
from ds2cf.baselines import BASELINES
from ds2cf.errors import InputError

PRACTICAL = ["kmeans", "svc", "logistic-regression", "label-spreading"]
FACTORISATIONS = [name for name in BASELINES if name not in PRACTICAL]
DEEP = [name for name, baseline in BASELINES.items() if baseline.deep]
UNSUPERVISED = [name for name in FACTORISATIONS if name not in ("semignmf", "cnmf", "ccf", "rs2acf")]


@pytest.mark.parametrize("name", BASELINES)
def test_recovers_planted_clusters_under_their_own_names(name, planted):
    X, truth, given = planted
    layers = BASELINES[name].fit(X, given)
    assert len(layers) == (3 if name in DEEP else 1)
    assert np.mean(layers[-1].labels == truth) >= 0.95


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize("name", FACTORISATIONS)
def test_objective_falls_in_every_layer(name, scale, planted):
    X, _, given = planted
    weights = {weight: scale * value for weight, value in BASELINES[name].weights.items()}
    layers = BASELINES[name].fit(X, given, n_layers=2, **weights)
    assert layers[0].objective[-1] < layers[0].objective[0]
    for layer in layers:
        assert np.diff(layer.objective).max() <= 1e-5 * layers[0].objective[0]
        assert layer.embedding.shape == (60, 4)
        assert layer.embedding.dtype == np.float32
        assert layer.embedding.min() >= 0


@pytest.mark.parametrize("name", DEEP)
def test_a_layer_of_a_deeper_run_equals_a_shorter_run(name, planted):
    X, _, given = planted
    deeper, shorter = (BASELINES[name].fit(X, given, n_layers=depth) for depth in (3, 2))
    np.testing.assert_array_equal(deeper[1].embedding, shorter[-1].embedding)


@pytest.mark.parametrize("name", UNSUPERVISED)
def test_unsupervised_embeddings_ignore_the_labels(name, planted):
    X, _, given = planted
    first, second = (BASELINES[name].fit(X, y, n_layers=1)[0] for y in (given, given[::-1]))
    np.testing.assert_array_equal(first.embedding, second.embedding)


@pytest.mark.parametrize("name", ["cnmf", "ccf", "rs2acf"])
def test_labelled_images_of_a_class_share_a_row(name, planted):
    X, _, given = planted
    embedding = BASELINES[name].fit(X, given)[0].embedding
    assert np.ptp(embedding[given == 0], axis=0).max() < 1e-6
    assert np.ptp(embedding[given == -1], axis=0).max() > 0.1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize(
    ("rows", "given"),
    [([[1, 0, 0], [0, 1, 0]], [0, 1]), ([[1, 0, 0], [0, 1, 0], [0, 0, 0], [1, 0, 0], [0, 1, 0]], [0, 1, -1, -1, -1])],
    ids=["two images", "blank and duplicate images"],
)
def test_degenerate_sets_are_labelled(name, rows, given):
    labels = BASELINES[name].fit(unit_rows(np.array(rows, float)), np.array(given))[-1].labels
    assert labels[:2].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": -np.eye(3)}, "not negative"),
        ({"X": np.full((3, 3), np.nan)}, "finite"),
        ({"y": np.array([0, 1])}, "each image"),
        ({"y": np.array([0, 2, -1])}, "no gaps"),
        ({"y": np.array([-1, -1, -1])}, "at least 2 classes"),
        ({"n_layers": 0}, "at least 1 layer"),
        ({"beta": 1}, "no weight beta"),
        ({"alpha": -1}, "0 or more"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        BASELINES["gmcf"].fit(**{"X": np.eye(3), "y": np.array([0, 1, -1])} | change)


@pytest.mark.parametrize("name", ["mnmf", "mcf"])
def test_a_later_layer_of_equal_width_only_remixes_the_first(name, planted):
    """Its input has as many columns as it has bases, so nothing need be lost, and the clusters stay."""
    X, _, given = planted
    first, _, third = BASELINES[name].fit(X, given)
    mixing = np.linalg.lstsq(first.embedding, third.embedding)[0]
    assert np.linalg.norm(first.embedding @ mixing - third.embedding) < 0.1 * np.linalg.norm(third.embedding)
    np.testing.assert_array_equal(first.labels, third.labels)
