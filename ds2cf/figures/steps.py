"""The small matrices of one step of Algorithm 1, with their numbers, and the images along their sides."""

import base64
from collections.abc import Iterator, Sequence
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ds2cf.arrays import Array
from ds2cf.figures.style import LABELLED, as_text, finish, superscripts
from ds2cf.teaching.algorithm import Matrix, Walk

# Pale enough at both ends for dark figures to be read on them.
_WEIGHTS = ((0, "#f4f8fc"), (1, "#4a9bd9"))
_SIGNED = ((0, "#bd8ad1"), (0.5, "#f7f7f7"), (1, "#5fbd7e"))
_NOTHING = 1e-9
_ROUNDING = 1e-6  # Of single precision.
_ROOM = 1.2


class Picture(NamedTuple):
    title: str
    matrix: Matrix
    values: Array
    top: float
    signed: bool


def step_figure(walk: Walk, matrices: Sequence[Matrix]) -> go.Figure:
    """A matrix that the step changed is drawn before and after, with the difference."""
    pictures = [picture for matrix in matrices for picture in _pictures(matrix)]
    widths = [3 if picture.values.shape[1] > 6 else 2 for picture in pictures]
    titles = [picture.title for picture in pictures]
    headroom = _ROOM * any(matrix.columns == "images" for matrix in matrices)
    figure = make_subplots(
        1, len(pictures), subplot_titles=titles, column_widths=widths, horizontal_spacing=0.02 if headroom else 0.08
    )
    thumbnails = []
    for column, picture in enumerate(pictures, start=1):
        figure.add_trace(_heatmap(picture), 1, column)
        _set_axes(figure, walk, picture.matrix, headroom, column)
        for images, line in _beside(walk, picture.matrix, column):
            thumbnails += images
            figure.add_trace(line)
    return finish(figure.update_layout(images=thumbnails).update_annotations(font_size=15), 370, top=30)


def _pictures(matrix: Matrix) -> list[Picture]:
    name, signed = superscripts(matrix.name), bool(matrix.after.min() < 0)
    if matrix.before is None:
        return [Picture(name, matrix, matrix.after, np.abs(matrix.after).max(), signed)]
    top, change = np.abs([matrix.before, matrix.after]).max(), matrix.after - matrix.before
    change[np.abs(change) < _ROUNDING * top] = 0
    largest = float(np.abs(change).max())
    power = max(0, -1 - floor(log10(largest))) if largest > _NOTHING else 0
    title = "No change" if largest <= _NOTHING else "Change" + f" × {10**power:,}" * (power > 0)
    return [
        Picture(f"{name} before", matrix, matrix.before, top, signed),
        Picture(f"{name} after", matrix, matrix.after, top, signed),
        Picture(title, matrix, change * 10**power, max(largest * 10**power, _NOTHING), True),
    ]


def _heatmap(picture: Picture) -> go.Heatmap:
    """An exact zero has no number."""
    values = picture.values
    heatmap = go.Heatmap(
        z=values,
        zmin=-picture.top if picture.signed else 0,
        zmax=picture.top,
        colorscale=_SIGNED if picture.signed else _WEIGHTS,
        showscale=False,
        hovertemplate="%{z:.4g}<extra></extra>",
    )
    if picture.matrix.rows == "pixels":
        return heatmap
    text = [[_short(value) for value in row] for row in values.tolist()]
    font = {"color": "#14171f", "size": 9 if values.shape[1] > 6 else 13}
    return heatmap.update(text=text, texttemplate="%{text}", textfont=font, xgap=1, ygap=1)


def _short(value: float) -> str:
    if abs(value) <= _NOTHING:
        return ""
    text = f"{abs(value):.2f}"
    return "−" * (value <= -0.005) + {"0.00": "≈0", "1.00": "1"}.get(text, text.removeprefix("0"))


def _set_axes(figure: go.Figure, walk: Walk, matrix: Matrix, headroom: float, column: int) -> None:
    """Images stand before the first row and column, so the ranges leave room for them."""
    (height, width), place = matrix.after.shape, {"row": 1, "col": column}
    depth = _depth(matrix)
    sides = (
        (figure.update_yaxes, matrix.rows, height, [height - 0.5, -0.5 - headroom * (matrix.rows == "images")]),
        (figure.update_xaxes, matrix.columns, width, [-0.5 - _ROOM * depth * (matrix.rows == "images"), width - 0.5]),
    )
    for update, kind, count, ends in sides:
        names = {"classes": map(as_text, walk.images.classes), "bases": map(str, range(1, count + 1))}
        ticks, title = list(names.get(kind, ())), {"bases": "basis", "pixels": "pixel"}.get(kind)
        plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "title_standoff": 4}
        update(range=ends, tickvals=list(range(len(ticks))), ticktext=ticks, title_text=title, **plain, **place)


def _depth(matrix: Matrix) -> float:
    """How many cells the images beside a matrix take up."""
    return 1.0 if matrix.rows == matrix.columns else (matrix.after.shape[1] + 1) / 7


def _beside(walk: Walk, matrix: Matrix, column: int) -> Iterator[tuple[list[dict[str, Any]], go.Scatter]]:
    """For each side that lists images: their pictures, and a green line along the labelled ones."""
    depth, (x_axis, y_axis) = _depth(matrix), (name + str(column) * (column > 1) for name in "xy")
    for kind, turn in ((matrix.rows, 1), (matrix.columns, -1)):
        if kind != "images":
            continue
        pictures = []
        for row in range(len(walk.images)):
            source = f"data:image/jpeg;base64,{base64.b64encode(walk.images.thumbnail(row)).decode()}"
            (x, y), (sizex, sizey) = (-0.5 - 0.7 * depth, row)[::turn], (depth, 0.94)[::turn]
            box = {"x": x, "y": y, "sizex": sizex, "sizey": sizey, "xanchor": "center", "yanchor": "middle"}
            pictures.append({"source": source, "xref": x_axis, "yref": y_axis, **box})
        across, along = ([-0.5 - 0.1 * depth] * 2, [-0.5, walk.n_labelled - 0.5])[::turn]
        style = {"mode": "lines", "line": {"color": LABELLED, "width": 3}, "hoverinfo": "skip", "showlegend": False}
        yield pictures, go.Scatter(x=across, y=along, xaxis=x_axis, yaxis=y_axis, **style)
