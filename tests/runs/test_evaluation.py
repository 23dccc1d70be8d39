import numpy as np
import pytest

from ds2cf.features.sets import set_features
from ds2cf.runs.evaluation import evaluate
from ds2cf.runs.fitting import start_run
from tests.helpers import run_of, sample_subset


def rerun(run):
    return start_run(run.collection, set_features(run.images, run.settings.features), run.settings)


@pytest.fixture(scope="module")
def images():
    return sample_subset("fashion", ("coat", "pullover", "shirt"), 30)


@pytest.fixture(scope="module")
def run(images):
    return run_of(images, label_share=0.1)


def test_confirming_or_changing_labels_moves_no_score_without_a_fit(images, run):
    for before in (run, run_of(images)):
        assert evaluate(before).accuracy < 0.9
        confirmed = before.corrected({verdict.file: verdict.label for verdict in before.verdicts})
        for after in (confirmed, before.corrected(dict.fromkeys(images.names, "anything"))):
            assert evaluate(after).layers == evaluate(before).layers


def test_mistakes_that_were_mended_stay_in_the_test(images, run):
    before = evaluate(run)
    wrong = before.rows[before.truth != before.predicted]
    mended = rerun(run.corrected({images.names[row]: images.labels[row] for row in wrong}))
    after = evaluate(mended)
    assert after.rows.tolist() == before.rows.tolist()
    held_out = dict(zip(mended.fit.held_out.rows, mended.fit.held_out.labels[-1], strict=True))
    assert after.predicted[np.isin(after.rows, wrong)].tolist() == [held_out[row] for row in wrong]


def test_labels_given_in_review_are_no_test(images):
    few = run_of(images.with_labels(label if row % 10 == 0 else None for row, label in enumerate(images.labels)))
    surest = sorted((v for v in few.verdicts if v.source == "predicted"), key=lambda v: -v.confidence)[:30]
    again = rerun(few.corrected({verdict.file: verdict.label for verdict in surest}))
    assert sorted(evaluate(again).rows) == list(range(0, 90, 10))
