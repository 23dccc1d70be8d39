"""Pieces that several pages share."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from ds2cf.exports.report import gallery_html
from ds2cf.images import ImageSet, load_uploads
from ds2cf.runs.run import Run
from ds2cf.ui import sitemap
from ds2cf.ui.desk import Desk
from ds2cf.ui.progress import counting
from ds2cf.ui.text import counted, showing_errors
from ds2cf.ui.workspace import workspace

WEIGHT_STEPS = tuple(float(f"{step}e{power}") for power in range(-5, 6) for step in (1, 3))[:-1]
BOXES = "The solid green box holds the labelled images, the dashed yellow box the unlabelled ones."


def need_desk() -> Desk:
    """The loaded images; with none, the page says so and ends."""
    desk = workspace().desk
    if desk is None:
        st.info("No images are loaded yet. Choose a sample set or upload your own.")
        sitemap.link("data", "Go to Data")
        st.stop()
    return desk


def need_run() -> Run:
    """The finished run, with a warning if it is out of date; with none, the page says so and ends."""
    space = workspace()
    run = need_desk().run
    if space.run_job:
        st.info("A run is under way. " + ("This is the one before it." if run else "Its results will appear here."))
    elif run is None:
        st.info("There is no run of these images yet.")
        sitemap.link("run", "Go to Run")
    if run is None:
        st.stop()
    if not space.run_job:
        warn_if_outdated(run)
    return run


def warn_if_outdated(run: Run) -> None:
    if not run.settings.same_as(workspace().settings):
        st.warning("The settings have changed since this run. Run again to use them.")
    elif run.edited:
        st.warning("Labels have changed since this run. Run again, so that the other images learn from them.")
    elif run.was_stopped:
        st.info(f"This run was stopped after {counted(len(run.fit.layers), 'layer')}.")


def chart(figure: go.Figure, name: str, **options: Any) -> Any:
    """The camera in its corner downloads it as a PNG."""
    config = {
        "displaylogo": False,
        "displayModeBar": True,
        "modeBarButtonsToRemove": ["zoomIn2d", "zoomOut2d", "autoScale2d", "pan2d"],
        "toImageButtonOptions": {"filename": name, "scale": 2},
    }
    options.setdefault("key", f"chart-{name}")
    return st.container(key=f"wide-{name}").plotly_chart(figure, config=config, **options)


def gallery(images: ImageSet, captions: Iterable[tuple[int, str]]) -> None:
    st.html(gallery_html(images, captions))


def weight_slider(symbol: str, value: float, **options: Any) -> float:
    steps = sorted({*WEIGHT_STEPS, value})
    return st.select_slider(symbol, steps, value, format_func="{:g}".format, **options)


def upload_images(key: str, actions: Sequence[str]) -> tuple[str, ImageSet] | None:
    """An uploader with a button for each action. Gives the pressed one and the images, and forgets the upload."""
    serial = st.session_state.setdefault(f"{key}-serial", 0)
    left, right = st.columns(2)
    folder = left.file_uploader("A folder", accept_multiple_files="directory", key=f"{key}-folder-{serial}")
    files = right.file_uploader(
        "Or zips, .npz files or single images", accept_multiple_files=True, key=f"{key}-files-{serial}"
    )
    uploads = [(file.name, file) for file in (*folder, *files)]
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = [
            action
            for action in actions
            if st.button(action, type="primary" if action == actions[0] else "secondary", disabled=not uploads)
        ]
        waiting = "Nothing has arrived yet; an empty folder sends nothing. Past 1,000 files, a zip is more reliable."
        st.caption(f"{counted(len(uploads), 'file')} received." if uploads else waiting)
    if pressed:
        with showing_errors(), counting("Reading") as progress:
            images = load_uploads(uploads, progress)
            st.session_state[f"{key}-serial"] += 1
            return pressed[0], images
    return None


def show_leftovers(images: ImageSet) -> None:
    """What the loader skipped, assumed or noticed."""
    for note in images.notes:
        st.text(note)
    if images.skipped:
        with st.expander(f"{counted(len(images.skipped), 'file')} skipped", expanded=True, icon=":material/warning:"):
            st.dataframe(pd.DataFrame(images.skipped, columns=["File", "Reason"]), hide_index=True)
    if duplicates := images.duplicates():
        with st.expander(f"{counted(len(duplicates), 'set')} of exact duplicates", icon=":material/content_copy:"):
            rows = [(number, images.names[row]) for number, group in enumerate(duplicates, start=1) for row in group]
            st.dataframe(pd.DataFrame(rows, columns=["Set", "File"]), hide_index=True)
