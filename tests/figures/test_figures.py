import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from ds2cf import DS2CFNet
from ds2cf.figures.curves import objective_curves, paper_curves, settling_curves
from ds2cf.figures.heatmaps import basis_pictures, feature_heatmaps
from ds2cf.figures.scores import confusion_heatmap, map_scatter
from ds2cf.figures.slides import slide
from ds2cf.figures.steps import step_figure
from ds2cf.runs.evaluation import evaluate
from ds2cf.teaching.algorithm import walk_through
from tests.helpers import clothes, planted, run_of


def test_class_names_stay_text_and_counts_are_right():
    run, names = run_of(clothes(10), label_share=0.2), ["007", "<b>x</b>", "NA"]
    figure = confusion_heatmap(evaluate(run), names)
    assert figure.layout.xaxis.type == "category" and figure.data[0].x == ("007", "&lt;b&gt;x&lt;/b&gt;", "NA")
    assert figure.data[0].z.sum(axis=1).tolist() == [8, 8, 8]
    assert map_scatter(np.eye(3, 2), np.arange(3), names).data[1].name == "&lt;b&gt;x&lt;/b&gt;"


def test_a_basis_is_a_weighted_mean_of_pictures():
    pixels = np.array([0, 200], np.uint8).reshape(2, 1, 1)
    assert basis_pictures(np.array([[3.0, 0], [1, 5]]), pixels).ravel().tolist() == [50, 200]


def test_every_iteration_is_one_point_and_a_run_saved_without_label_counts_still_draws():
    X, _, given = planted()
    loose, tight = (DS2CFNet(n_layers=2, options={"tolerance": each}).fit(X, given).layers_ for each in (1e-3, 1e-7))
    old = [replace(layer, history={k: v for k, v in layer.history.items() if k != "labels_changed"}) for layer in loose]
    figure = settling_curves({"old": old, "new": tight}, True, [1e-3, 1e-7])
    for name, layers, n_measures in (("old", old, 2), ("new", tight, 3)):
        drawn = [len(trace.y) for trace in figure.data if trace.name == name]
        assert drawn == [layer.n_iter for layer in layers] * n_measures
    assert [trace.y[0] for trace in figure.data if trace.name == "Threshold"] == [1e-3, 1e-7] * 2


def test_each_kind_of_figure_makes_a_slide():
    X, _, given = planted()
    layers, walk = DS2CFNet(n_layers=2).fit(X, given).layers_, walk_through(0)
    figures = (
        settling_curves({"$ & <": layers}, True, [1e-3]),
        objective_curves(layers),
        feature_heatmaps([layer.feature_graph for layer in layers]),
        step_figure(walk, walk.moments[0].matrices[:1]),
    )
    for figure in figures:
        assert ElementTree.fromstring(slide(figure, "$5 <b>", "costs $\\x$", "svg")).tag.endswith("svg")
    picture = Image.open(io.BytesIO(slide(paper_curves(layers, 1e-3), "Title", "", "png")))
    assert picture.size == (1920, 1080) and (0, 0x72, 0xB2, 255) in {colour for _, colour in picture.getcolors(10**6)}
