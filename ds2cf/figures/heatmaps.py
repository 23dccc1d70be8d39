"""S^U and the bases, layer by layer. S^V and Q are in `matrices/`."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ds2cf.arrays import Array, safe_divide
from ds2cf.figures.style import WEIGHT_SCALE, finish

_COLUMNS = 3
_PANEL_HEIGHT = 330
_BAR = {"thickness": 12, "lenmode": "pixels", "len": 280, "y": 1, "yanchor": "top"}


def feature_heatmaps(graphs: Sequence[Array]) -> go.Figure:
    n_rows, titles = ceil(len(graphs) / _COLUMNS), [f"Layer {m + 1}" for m in range(len(graphs))]
    n_columns = ceil(len(graphs) / n_rows)
    spacing = {"horizontal_spacing": 0.015, "vertical_spacing": 0.12 / n_rows}
    figure = make_subplots(n_rows, n_columns, subplot_titles=titles, **spacing)
    # A few huge weights would otherwise leave all the rest dark.
    scale = {"colorscale": WEIGHT_SCALE, "zmin": 0, "zmax": np.quantile(graphs, 0.98), "colorbar": _BAR}
    for index, graph in enumerate(graphs):
        place = {"row": index // n_columns + 1, "col": index % n_columns + 1}
        figure.add_heatmap(
            z=graph, hovertemplate="weight %{z:.3g}<extra></extra>", showscale=not index, **scale, **place
        )
        figure.update_yaxes(scaleanchor=figure.data[-1].xaxis, **place)
    figure.update_xaxes(visible=False, constrain="domain")
    figure.update_yaxes(visible=False, constrain="domain", constraintoward="top", autorange="reversed")
    return finish(figure.update_annotations(font_size=14), _PANEL_HEIGHT * n_rows)


def basis_pictures(bases: Array, pixels: Array) -> Array:
    """B applied to the images: a uint8 picture for each basis, whatever features were fitted."""
    mixed = sum(
        np.tensordot(bases[start : start + 2048].T, pixels[start : start + 2048].astype(np.float32), 1)
        for start in range(0, len(pixels), 2048)
    )
    totals = bases.sum(axis=0).reshape(-1, *[1] * (pixels.ndim - 1))
    return np.rint(safe_divide(np.asarray(mixed), totals)).clip(0, 255).astype(np.uint8)
