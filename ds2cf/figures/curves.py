"""Convergence curves, and the terms of the objective."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ds2cf.arrays import Array
from ds2cf.figures.style import NEUTRAL, finish, series_style
from ds2cf.solver.results import TERMS, Layer

TERM_TITLES = dict(
    zip(
        ("objective", *TERMS),
        (
            "Total",
            "Reconstruction ‖X − XR‖²",
            "Structure α(‖Q − R‖² + ‖R‖²)",
            "Feature graph β‖Uᵀ − UᵀS<sup>U</sup>‖²",
            "Data graph β‖Vᵀ − VᵀS<sup>V</sup>‖²",
            "Label fit γ‖A<sub>L</sub> − X<sub>L</sub>ᵀP‖²",
            "Label smoothness γ‖PᵀX − PᵀXR‖²",
            "Sparsity γλ‖P‖<sub>2,1</sub>",
        ),
        strict=True,
    )
)
_LOG_AXIS = {"type": "log", "exponentformat": "power"}


_THRESHOLD = {"color": NEUTRAL, "dash": "dash", "width": 1.5}


def paper_curves(layers: Sequence[Layer], threshold: float) -> go.Figure:
    """Fig. 6: the layers over one another, and beside them what the paper leaves out."""
    titles = _titles(relative=False) | {"objective": "Objective (Eq. 17)"}
    places = dict(zip(titles, ((1, 1), (1, 2), (1, 3), (2, 3)), strict=True))
    specs = [[{"rowspan": 2}, {"rowspan": 2}, {}], [None, None, {}]]
    spacing = {"horizontal_spacing": 0.07, "vertical_spacing": 0.2, "column_widths": [4, 4, 3]}
    figure = make_subplots(2, 3, specs=specs, subplot_titles=list(titles.values()), **spacing)
    longest = max(layer.n_iter for layer in layers)
    for key, (row, column) in places.items():
        for index, layer in enumerate(layers):
            curve = _curve(np.arange(1, layer.n_iter + 1), layer.history[key], f"Layer {index + 1}", index, column == 1)
            figure.add_trace(curve, row, column)
        if column < 3:
            figure.add_trace(_threshold_line([0, longest + 1], threshold, "Threshold ε", column == 2), row, column)
            figure.update_yaxes(**_LOG_AXIS, dtick=1, row=row, col=column)
        if key != "labels_changed":
            figure.update_xaxes(title="Iteration", row=row, col=column)
    figure.update_yaxes(**_count_axis(layers), row=1, col=3)
    return _finish(figure, 410)


def settling_curves(fits: Mapping[str, Sequence[Layer]], relative: bool, thresholds: Sequence[float]) -> go.Figure:
    """A column for each layer and a row for each measure. In a column, all fits share one scale of iterations."""
    titles = _titles(relative)
    figure = make_subplots(3, 1, shared_xaxes=True, subplot_titles=list(titles.values()), vertical_spacing=0.085)
    depths = range(max(map(len, fits.values())))
    counts = [[layers[depth].n_iter for layers in fits.values() if depth < len(layers)] for depth in depths]
    for row, key in enumerate(titles, start=1):
        for index, (name, layers) in enumerate(fits.items()):
            for depth, layer in enumerate(layers):
                if key in layer.history:
                    x = depth + 0.06 + 0.88 * (np.arange(layer.n_iter) + 0.5) / max(counts[depth])
                    curve = _curve(x, layer.history[key], name, index, row == 1 and depth == 0)
                    figure.add_trace(curve.update(zorder=-layer.n_iter), row, 1)
        if row < 3:
            for index, threshold in enumerate(dict.fromkeys(filter(None, thresholds))):
                figure.add_trace(_threshold_line([0, len(depths)], threshold, "Threshold", row + index == 1), row, 1)
            figure.update_yaxes(**_LOG_AXIS, **_decades(figure.select_traces(row=row, col=1)), row=row)
    figure.update_yaxes(**_count_axis([layer for layers in fits.values() for layer in layers]), row=3)
    ticks = [f"Layer {depth + 1}<br>{_iterations(each, len(depths) > 5)}" for depth, each in enumerate(counts)]
    edges = {"tickvals": list(depths), "showgrid": True, "gridcolor": "rgba(140, 140, 140, 0.45)"}
    figure.update_xaxes(range=[0, len(depths)], tickvals=np.add(depths, 0.5), ticktext=ticks, minor=edges)
    return _finish(figure.update_xaxes(showgrid=False, zeroline=False, tickangle=0), 470)


def accuracy_curves(accuracies: Mapping[str, Sequence[float]], title: str) -> go.Figure:
    figure = go.Figure()
    for index, (name, values) in enumerate(accuracies.items()):
        layers = np.arange(1, len(values) + 1)
        figure.add_scatter(x=layers, y=100 * np.array(values), name=name, mode="lines+markers", **series_style(index))
    return _finish(figure.update_xaxes(title="Layer", dtick=1).update_yaxes(title=f"{title}, %"), 280)


def _titles(relative: bool) -> dict[str, str]:
    prefix = "relative" if relative else "delta"
    steps = {f"{prefix}_{name.lower()}": f"‖Δ{name}‖²" + f" / ‖{name}‖²" * relative for name in "WV"}
    return steps | {"labels_changed": "Labels changed"}


def _curve(x: Array, y: Array, name: str, index: int, in_legend: bool) -> go.Scatter:
    """A mark for every iteration, unless they would run together."""
    curve = go.Scatter(x=x, y=y, name=name, legendgroup=name, showlegend=in_legend, **series_style(index))
    hover = "iteration %{customdata}: %{y:.3~g}"
    mode = "lines+markers" if len(x) <= 25 else "lines"
    curve.update(marker_size=7 if len(x) <= 8 else 5, line_width=2.5)
    return curve.update(mode=mode, customdata=np.arange(1, len(x) + 1), hovertemplate=hover, cliponaxis=False)


def _threshold_line(ends: list[int], threshold: float, name: str, in_legend: bool) -> go.Scatter:
    style = {"mode": "lines", "line": _THRESHOLD, "hoverinfo": "skip", "legendgroup": name, "legendrank": 2000}
    return go.Scatter(x=ends, y=[threshold] * 2, name=name, showlegend=in_legend, **style)


def _iterations(counts: list[int], briefly: bool) -> str:
    if briefly:
        return f"{', '.join(map(str, counts))} it."
    return f"{' and '.join(map(str, counts))} iteration{'s' * (counts != [1])}"


def _decades(traces: Iterable[go.Scatter]) -> dict[str, int]:
    """At most five or so ticks, and none between powers of ten."""
    values = np.concatenate([trace.y for trace in traces])
    return {"dtick": 1 + int(np.ptp(np.log10(values[values > 0]))) // 5} if values.any() else {}


def _count_axis(layers: Sequence[Layer]) -> dict[str, Any]:
    most = max(int(np.max(layer.history.get("labels_changed", 0))) for layer in layers)
    return {"range": np.array([-0.1, 1.15]) * max(most, 1)} | ({"dtick": 1} if most < 4 else {})


def _finish(figure: go.Figure, height: int) -> go.Figure:
    legend = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top", "tracegroupgap": 0}
    return finish(figure.update_layout(legend=legend).update_annotations(font_size=15), height, top=56)


def objective_curves(layers: Sequence[Layer]) -> go.Figure:
    """All layers' iterations end to end."""
    figure = go.Figure()
    for index, (key, title) in enumerate(TERM_TITLES.items()):
        values = np.concatenate([layer.history[key] for layer in layers])
        style = series_style(index)
        figure.add_scatter(x=np.arange(1, len(values) + 1), y=values, name=title, mode="lines+markers", **style)
    starts = np.cumsum([1, *(layer.n_iter for layer in layers[:-1])])
    figure.update_traces(marker_maxdisplayed=15).update_yaxes(**_LOG_AXIS, nticks=8)
    figure.update_xaxes(
        title="Iterations, with the start of each layer",
        tickvals=starts,
        ticktext=[str(m + 1) for m in range(len(layers))],
        showgrid=True,
    )
    return finish(figure, 420)
