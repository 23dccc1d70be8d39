"""Colours and layout that every figure shares."""

import re
from html import escape
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's colours, which colour-blind readers can tell apart; grey replaces black and yellow for both themes.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C8C8C")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")
DASHES = ("solid", "dash", "dot")
NEUTRAL = COLOURS[-1]
# One hue, with the same ends in both themes.
WEIGHT_SCALE = ((0, "#0b1030"), (0.35, "#2b4fa8"), (0.7, "#8fb8f0"), (1, "#ffffff"))
LABELLED = "#00B873"


def as_text(text: str) -> str:
    """Plotly renders some HTML in labels."""
    return escape(text, quote=False)


def superscripts(name: str) -> str:
    """S^V as Plotly writes it."""
    return re.sub(r"\^(\w)", r"<sup>\1</sup>", name)


def series_style(index: int) -> dict[str, Any]:
    """Colour, symbol and dash together, so that no series is known by colour alone."""
    colour = COLOURS[index % len(COLOURS)]
    return {
        "line": {"color": colour, "dash": DASHES[index // len(COLOURS) % len(DASHES)]},
        "marker": {"color": colour, "symbol": SYMBOLS[index % len(SYMBOLS)], "size": 7},
    }


def finish(figure: go.Figure, height: int = 380, top: int = 40) -> go.Figure:
    figure.update_layout(height=height, margin={"l": 10, "r": 10, "t": top, "b": 10}, font={"size": 13})
    return figure.update_xaxes(automargin=True).update_yaxes(automargin=True)
