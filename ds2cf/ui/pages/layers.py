import numpy as np
import streamlit as st
from PIL import Image

from ds2cf.figures.heatmaps import basis_pictures, feature_heatmaps
from ds2cf.figures.matrices.exhibit import Exhibit
from ds2cf.figures.matrices.subject import MAX_UNMASKED, Subject
from ds2cf.runs.run import Run
from ds2cf.ui.figure_downloads import slide_downloads
from ds2cf.ui.headings import heading_row
from ds2cf.ui.parts import chart, need_project, need_run
from ds2cf.ui.viewer import order_note, show_exhibit

_MAX_BASES = 40
_MATRICES = (
    "**$S^V$**, the data graph: a column shows the images that rebuild one image's representation. "
    "**$Q$**, the structure constraint: the blocks that the coefficients are pulled toward. "
    "“In class” is the share of weight that joins images of one true class; “accurate” counts hidden labels."
)


def show() -> None:
    views = {"Image graphs": _show_matrices, "Bases": _show_bases, "Feature graph": _show_feature_graphs}
    heading = heading_row("Layers")
    run = need_run()
    options = {"required": True, "label_visibility": "collapsed", "key": "layers-view"}
    views[heading.segmented_control("View", list(views), default=next(iter(views)), **options)](run)


def _show_matrices(run: Run) -> None:
    viewer = st.container(gap="xsmall")
    mask_help = (
        "Fine-tuning zeroes the weights between predicted classes. This rebuilds each layer from its V without that, "
        f"on at most {MAX_UNMASKED} of the images."
    )
    with st.container(horizontal=True, gap="medium"):
        unmasked = st.toggle("Before the fine-tuning mask", help=mask_help, key="unmasked", persist_state="session")
        labelled_first = st.toggle("Labelled images first, as in the paper", key="paper-order", persist_state="session")

    def make() -> Exhibit:
        subject = Subject.of_run(run)
        return Exhibit(subject.unmasked() if unmasked else subject, labelled_first=labelled_first)

    exhibit = need_project().memo("layers", (run, unmasked, labelled_first), make)
    order = order_note(exhibit)
    with viewer:
        st.caption(order)
        show_exhibit(exhibit, "layers-viewer", reserve=300, title=run.images.title, note=order, fileName="layers")
    st.caption(_MATRICES)


def _show_bases(run: Run) -> None:
    st.write("A basis is a weighted mean of images: one starts from each class, and the last from all of them.")
    for number, layer in enumerate(run.fit.layers, start=1):
        pictures = basis_pictures(layer.bases[:, :_MAX_BASES], run.images.pixels)
        st.caption(f"Layer {number}" + f", the first {_MAX_BASES}" * (layer.bases.shape[1] > _MAX_BASES))
        st.image(
            [Image.fromarray(np.repeat(np.repeat(picture, 2, 0), 2, 1)) for picture in pictures], output_format="PNG"
        )


def _show_feature_graphs(run: Run) -> None:
    st.write("$S^U$: each column shows the features that rebuild one feature of the bases, averaged into tiles.")
    figure = feature_heatmaps([layer.feature_graph for layer in run.fit.layers])
    chart(figure, "feature_graph")
    with st.container(horizontal=True):
        slide_downloads(figure, "feature-graph", "The feature graph")
