from collections import Counter
from dataclasses import replace

import pandas as pd
import streamlit as st

from ds2cf.arrays import UNLABELLED, group_rows
from ds2cf.images import SAMPLES, ImageSet, Layout, combine, layout_choices, load_sample, read_label_file
from ds2cf.projects.saving import open_run
from ds2cf.ui import sitemap
from ds2cf.ui.desk import Desk
from ds2cf.ui.parts import gallery, show_leftovers, upload_images
from ds2cf.ui.text import counted, showing_errors
from ds2cf.ui.workspace import Workspace, workspace

_CLASSES_SHOWN = 12
_THUMBNAILS = 8
_ADD = "Add to the loaded images"


def show() -> None:
    st.title("Data")
    space = workspace()
    own, samples, saved = st.tabs(["Your images", "A sample set", "A saved run"])
    with own:
        _upload(space)
    with samples:
        _choose_sample(space)
    with saved, showing_errors():
        _open_saved(space)
    if space.desk:
        st.divider()
        _describe(space, space.desk)


def _upload(space: Workspace) -> None:
    st.write("Give each class a subfolder. Images that are loose, or in `_unlabeled`, have no label; none needs one.")
    if upload := upload_images("data", ["Load", _ADD] if space.desk else ["Load"]):
        action, images = upload
        if action == _ADD and space.desk:
            _change_images(space, space.desk.with_images(combine(space.desk.source.images, images)))
        space.load(images)
        st.rerun()


def _choose_sample(space: Workspace) -> None:
    for column, (key, sample) in zip(st.columns(len(SAMPLES)), SAMPLES.items(), strict=True):
        if column.button(sample.title, width="stretch"):
            space.load(load_sample(key))
            st.rerun()
        column.caption(sample.description)


def _open_saved(space: Workspace) -> None:
    if file := st.file_uploader(
        "A run saved from Export, or by `ds2cf cluster --save`", key=f"open-{space.desk_version}"
    ):
        space.open(open_run(file))
        st.switch_page(sitemap.page("review"))


def _describe(space: Workspace, desk: Desk) -> None:
    images = desk.images
    st.subheader("Loaded", anchor=False)
    labelled = len(images) - images.labels.count(None)
    st.text(
        f"{images.title}: {counted(len(images), 'image')}, {labelled:,} labelled, "
        f"{counted(len(images.classes), 'class')}."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Next: run", type="primary"):
            st.switch_page(sitemap.page("run"))
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=space.undo,
            disabled=not space.can_undo,
            help="Brings back the images, labels and run from before the last change.",
        )
    left, right = st.columns(2)
    with left:
        _choose_layout(space, desk)
    with right:
        _choose_classes(space, desk)
    with st.expander("Labels from a CSV or TSV file"), showing_errors():
        _read_labels(space, desk)
    shown_for, problems = st.session_state.get("label-problems", (None, ()))
    if shown_for == space.desk_version:
        st.text("\n".join(problems))
    show_leftovers(desk.source.images)
    _show_classes(images)


def _choose_layout(space: Workspace, desk: Desk) -> None:
    images = desk.source.images
    choices = space.memo.get("layouts", images, lambda: layout_choices(images))
    key = f"layout-{space.desk_version}"
    layout = st.selectbox("How the folders are read", choices, choices.index(images.layout), Layout.describe, key=key)
    if layout != images.layout:
        _change_images(space, desk.with_images(images.with_layout(layout)))


def _choose_classes(space: Workspace, desk: Desk) -> None:
    def keep() -> None:
        space.change(Desk(desk.source, tuple(st.session_state[key])))

    key = f"classes-{space.desk_version}"
    st.multiselect("Classes to use", desk.source.images.classes, desk.kept, placeholder="All", key=key, on_change=keep)


def _read_labels(space: Workspace, desk: Desk) -> None:
    predicted = st.toggle("From an exported table, take the predicted labels too", value=True)
    if file := st.file_uploader("A row for each image: its file, then its label", key=f"labels-{space.desk_version}"):
        found = read_label_file(file.getvalue(), desk.source.images, include_predicted=predicted)
        summary = f"The label file labelled {counted(len(found.labels), 'image')}."
        st.session_state["label-problems"] = (space.desk_version + 1, (summary, *found.problems))
        _change_images(space, desk.with_images(replace(found.apply_to(desk.source.images), layout=Layout("given"))))


def _change_images(space: Workspace, desk: Desk) -> None:
    space.change(desk)
    space.suit_settings()
    st.rerun()


def _show_classes(images: ImageSet) -> None:
    names = {**dict(enumerate(images.classes)), UNLABELLED: "(no label)"}
    groups = group_rows(images.codes())
    for code, rows in list(groups.items())[:_CLASSES_SHOWN]:
        left, right = st.columns([1, 5], vertical_alignment="center")
        left.text(f"{names[code]}\n{counted(len(rows), 'image')}")
        with right:
            gallery(images, ((row, "") for row in rows[:: max(1, len(rows) // _THUMBNAILS)][:_THUMBNAILS]))
    if len(groups) > _CLASSES_SHOWN:
        st.caption("Choose classes above to see their thumbnails. These are all the counts:")
        counts = Counter(images.labels)
        st.dataframe(
            pd.DataFrame({"Class": images.classes, "Images": map(counts.get, images.classes)}), hide_index=True
        )
