"""The paper's Figs. 4 to 6. Every control is bound to the URL, so a link reopens the same figure."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from ds2cf.figures.curves import convergence_curves
from ds2cf.figures.heatmaps import block_heatmaps
from ds2cf.scoring.blocks import block_view
from ds2cf.scoring.metrics import hidden_accuracy
from ds2cf.solver.settings import MAX_SEED, PRESETS
from ds2cf.teaching import lesson
from ds2cf.teaching.demos import CONVERGENCE_SCENES, SCENES, Demo, Scene
from ds2cf.ui.demo_fits import default_changes, fit_ahead, fitted_demo
from ds2cf.ui.downloads import download_table
from ds2cf.ui.parts import WEIGHT_STEPS, chart
from ds2cf.ui.settings_form import WEIGHTS

T = TypeVar("T")

_LAYERS = ("All", "1", "2", "3", "4")


def show() -> None:
    st.title("Paper figures")
    with st.container(horizontal=True, gap="medium"):
        number = _choose("Figure", tuple(lesson.FIGURES), "figure", "Numbered as in the paper.")
        scenes = CONVERGENCE_SCENES if number == "6" else SCENES
        scene = scenes[_choose("Images", tuple(scenes), "images", "“Yours” are the images loaded on the Data page.")]
        layer = "All" if number == "6" else _choose("Layer", _LAYERS, "layer", "Step through the layers one at a time.")
    notes = lesson.FIGURES[number]
    st.markdown(f"**{notes.title}.** {notes.look}")
    plot, findings = st.container(), st.container()
    share, seed, changes = _what_if(scene, number)

    with plot:
        demo = fitted_demo(scene, share, seed, changes)
        numbers, measured = _convergence(demo) if number == "6" else _blocks(demo, number, layer)
    with findings:
        given = int((demo.layers[0].given >= 0).sum())
        st.caption(f"{scene.stands_in} Here {given} of {len(demo.images)} images are labelled.")
        claim, found = st.columns(2, border=True)
        claim.markdown(f"**The paper says** {notes.claim}")
        found.markdown(f"**This run** {measured}")
    st.latex(notes.equation)
    download_table("This figure's numbers (CSV)", numbers, f"figure-{number}.csv")
    st.caption("The camera on the figure saves it as a picture. The address bar holds a link to it as it is now.")
    fit_ahead()


def _choose(label: str, options: tuple[str, ...], key: str, help_text: str) -> str:
    """The URL holds an option as it is shown, so rewording one breaks links."""
    return st.segmented_control(label, options, default=options[0], required=True, help=help_text, **_in_url(key))


def _in_url(key: str) -> dict[str, Any]:
    return {"key": key, "bind": "query-params"}


def _default(key: str, value: T) -> T:
    """A default that depends on the figure. A control that the user has not moved, so is not in the URL, follows it."""
    if key not in st.query_params and st.session_state.get(f"default-{key}", value) != value:
        st.session_state[key] = value
    st.session_state[f"default-{key}"] = value
    return value


def _what_if(scene: Scene, number: str) -> tuple[float, int, Mapping[str, Any]]:
    changes = default_changes(scene, number)
    with st.expander("What if…", expanded=True):
        first, *columns = st.columns(4, gap="medium")
        default = _default("labels", scene.label_percent)
        labels_help = f"The default here is {default}%. Each class keeps at least one."
        percent = first.slider("Labelled, in %", 1, 80, default, help=labels_help, **_in_url("labels"))
        for column, (name, (label, help_text)) in zip(columns, WEIGHTS.items(), strict=True):
            weight = _default(name, changes[name])
            options = {"help": f"{help_text} The default here is {weight:g}.", **_in_url(name)}
            changes[name] = column.select_slider(label, WEIGHT_STEPS[::2], weight, "{:g}".format, **options)
        with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            changes["fine_tuning"] = st.toggle(
                "Fine-tuning", True, help="Zeroes the weights between predicted classes.", **_in_url("fine_tuning")
            )
            start_help = "The paper starts W and Z at random. Off, they start from the class means."
            random = _default("random", changes["init"] == "random")
            random = st.toggle("Random start", random, help=start_help, **_in_url("random"))
            eq13 = st.toggle(
                "Eq. 13 in place of the softmax", help="The paper divides label scores by their sum.", **_in_url("eq13")
            )
            seed = st.number_input(
                "Seed", 0, MAX_SEED, 0, help="Draws other classes and labels.", width=140, **_in_url("seed")
            )
    changes |= {"init": "random" if random else "classes", "soft_labels": "eq13" if eq13 else "softmax"}
    return percent / 100, seed, changes


def _blocks(demo: Demo, number: str, layer: str) -> tuple[pd.DataFrame, str]:
    view = block_view(demo.layers, demo.truth, "data_graph" if number == "4" else "structure")
    chart(block_heatmaps(view, demo.images.names, None if layer == "All" else int(layer) - 1), f"figure-{number}")
    accuracies = [hidden_accuracy(demo.truth, layer.labels, layer.given) for layer in demo.layers]
    names = [demo.images.names[row] for row in view.rows[view.tile_starts]]
    tables = (
        pd.concat(
            [
                pd.DataFrame(
                    {
                        "layer": m + 1,
                        "weight_in_class": view.inside[m],
                        "hidden_accuracy": accuracies[m],
                        "image": names,
                    }
                ),
                pd.DataFrame(tiles, columns=[f"to {name}" for name in names]),
            ],
            axis=1,
        )
        for m, tiles in enumerate(view.tiles)
    )
    return pd.concat(tables), lesson.blocks_finding(view.inside, accuracies)


def _convergence(demo: Demo) -> tuple[pd.DataFrame, str]:
    chart(convergence_curves(demo.layers, relative=False, threshold=PRESETS["paper"].tolerance), "figure-6")
    tables = (
        pd.DataFrame({"layer": number, "iteration": np.arange(1, layer.n_iter + 1), **layer.history})
        for number, layer in enumerate(demo.layers, start=1)
    )
    return pd.concat(tables), lesson.convergence_finding(demo.layers)
