from dataclasses import replace

import numpy as np
import pytest

from ds2cf.cli import main
from ds2cf.runs import caution
from ds2cf.runs.caution import appraise
from ds2cf.runs.evaluation import evaluate
from tests.helpers import clothes, run_of, write_folder


@pytest.fixture(scope="module")
def good():
    return run_of(clothes(), label_share=0.2)


def test_a_good_run_has_no_warning(good):
    assert appraise(good) == (evaluate(good).describe(), None, True)


@pytest.mark.parametrize(
    ("sizes", "right", "warning"),
    [
        ([3] * 5, 3, "commonest class, which gets 20%"),
        ([3] * 5, 5, "commonest class"),  # Too few labels to tell from luck.
        ([3] * 5, 14, None),
        ([2, 2], 4, None),
        ([720, 280], 740, "commonest class, which gets 72%"),
        ([720, 280], 900, None),
        ([20_000] * 5, 22_000, "commonest class"),  # A sure lead, but a worthless one.
        ([100] * 10, 400, "most of the images"),
    ],
)
def test_an_estimate_near_guessing_is_warned_of(good, monkeypatch, sizes, right, warning):
    truth = np.repeat(np.arange(len(sizes)), sizes)
    found = replace(evaluate(good), truth=truth, predicted=truth + (np.arange(len(truth)) >= right))
    monkeypatch.setattr(caution, "evaluate", lambda _: found)
    said = appraise(good).warning
    assert said is None if warning is None else warning in said and "Next, " in said


def test_where_there_is_no_estimate_it_says_why():
    images = clothes(5)
    one_each = images.with_labels(label if row % 5 == 0 else None for row, label in enumerate(images.labels))
    for run, cause in ((run_of(one_each), "too few labels"), (run_of(images, groups=3), "no labels")):
        found = appraise(run)
        assert found.text.startswith("There is no estimate") and cause in found.text and not found.has_estimate


def test_labels_that_mean_nothing_are_warned_of_on_the_command_line_and_in_the_report(tmp_path, capsys):
    names = np.random.default_rng(0).choice(["a", "b", "c"], 60)
    write_folder(tmp_path / "in", clothes(), lambda row, _: names[row])
    assert main(["cluster", str(tmp_path / "in"), "--report", str(tmp_path / "report.html")]) == 0
    assert "Warning: Do not rely on this sorting" in capsys.readouterr().err
    assert "Do not rely on this sorting" in (tmp_path / "report.html").read_text(encoding="utf-8")
