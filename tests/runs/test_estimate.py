import numpy as np
from numpy.testing import assert_array_equal

from ds2cf import image_features
from ds2cf.images import ImageSet
from ds2cf.runs import confidence
from ds2cf.runs.collection import Collection
from ds2cf.runs.fitting import fit_run, start_run, with_estimate
from ds2cf.runs.settings import RunSettings
from tests.helpers import clothes


def test_the_estimate_comes_after_the_labels_and_changes_none():
    images, settings = clothes(), RunSettings(label_share=0.3)
    X = image_features(images.pixels)
    early = fit_run(Collection(images), X, settings)
    late = with_estimate(early, X)
    assert early.fit.held_out is None and len(late.fit.held_out.rows) == 18
    assert_array_equal(*([verdict.label for verdict in run.verdicts] for run in (early, late)))
    assert with_estimate(early, X, lambda *_: True).fit.held_out is None


def test_copies_do_not_vouch_for_each_other():
    pixels = np.random.default_rng(0).integers(256, size=(40, 16, 16), dtype=np.uint8).repeat(2, axis=0)
    names, labels = tuple(map(str, range(80))), ("a",) * 40 + ("b",) * 40
    digests = tuple(str(row // 2) for row in range(80))
    images = ImageSet("", names, pixels, (b"",) * 80, labels, digests=digests)
    fit = start_run(Collection(images), image_features(pixels), RunSettings()).fit
    assert np.mean(fit.held_out.labels[-1] == fit.given[fit.held_out.rows]) < 0.75


def test_folds_give_the_same_estimate_together_as_in_turn(monkeypatch):
    collection, settings = Collection(clothes(10)), RunSettings(features="pixels", label_share=0.5)
    X, shares = image_features(collection.images.pixels, "pixels"), []
    run = fit_run(collection, X, settings)
    together = with_estimate(run, X, lambda _, share: shares.append(share)).fit.held_out
    assert shares == sorted(shares) and 0.75 < shares[-1] < 1
    monkeypatch.setattr(confidence, "_SCORES_AT_ONCE", 0)
    assert_array_equal(with_estimate(run, X).fit.held_out.scores, together.scores)
