"""A grid of images to tick, and the buttons that label them."""

from collections.abc import Mapping, Sequence
from math import ceil

import streamlit as st

from ds2cf.errors import InputError
from ds2cf.runs.collection import class_name
from ds2cf.runs.run import Run
from ds2cf.ui.parts import gallery, need_project
from ds2cf.ui.text import plain, showing_errors

_A_PAGE = 32


def label_grid(
    run: Run, rows: Sequence[int], key: str, if_empty: str, remarks: Mapping[int, str] | None = None
) -> None:
    if not rows:
        st.caption(if_empty)
        return
    space, pages = need_project(), ceil(len(rows) / _A_PAGE)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        page = st.number_input(f"Page (of {pages})", 1, pages, key=f"{key}-page-{pages}", width=160) if pages > 1 else 1
        key = f"{key}-{space.version}-{page}"
        everything = st.toggle("Tick all on this page", key=f"{key}-all")
    with st.form(key, border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            busy = bool(space.run_job)
            confirm = st.form_submit_button("Confirm ticked", icon=":material/check:", disabled=busy)
            label = st.selectbox(
                "Or move them to",
                run.class_names,
                None,
                placeholder="A class, or a new name",
                accept_new_options=True,
                width=240,
            )
            move = st.form_submit_button("Move ticked", icon=":material/drive_file_move:", disabled=busy)
        problem = st.container()
        with st.container(horizontal=True):
            shown = rows[(page - 1) * _A_PAGE :][:_A_PAGE]
            ticked = [row for row in shown if _card(run, row, (remarks or {}).get(row), everything, key)]
    if confirm or move:
        with problem, showing_errors():
            if not ticked or (move and label is None):
                raise InputError("Choose a class to move them to." if ticked else "Tick at least one image first.")
            chosen = (label if label in run.class_names else class_name(label or "")) if move else None
            space.label({run.images.names[row]: chosen or run.verdicts[row].label for row in ticked})
            st.rerun()


def _card(run: Run, row: int, remark: str | None, ticked: bool, key: str) -> bool:
    verdict = run.verdicts[row]
    sure = "given" if verdict.source == "given" else f"{'~' * run.fit.is_rough}{verdict.confidence:.0%}"
    with st.container(width=112, gap=None):
        gallery(run.images, [(row, remark or sure)])
        return st.checkbox(plain(verdict.label), ticked, key=f"{key}-{row}-{ticked}")
