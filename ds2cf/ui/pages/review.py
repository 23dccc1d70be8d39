from collections import Counter
from math import ceil

import streamlit as st

from ds2cf.figures.scores import map_scatter
from ds2cf.review import attention
from ds2cf.runs.collection import class_name, encode
from ds2cf.runs.run import Run
from ds2cf.ui.labelling import label_grid
from ds2cf.ui.parts import chart, gallery, need_project, need_run
from ds2cf.ui.text import counted, plain, showing_errors

_SUGGESTIONS = 16
_NAMES_A_PAGE = 12
_EXAMPLES = 6


def show() -> None:
    st.title("Review")
    # One container, so that the tabs below keep their place when a notice comes or goes.
    with st.container():
        run = need_run()
        _toolbar(run)
    views = {
        "Label next": _label_next,
        "By class": _by_class,
        "Map": _map,
        "Doubtful labels": _doubtful,
        "Odd ones out": _odd,
        "Class names": _names,
    }
    default = "Class names" if run.settings.groups else None
    for tab, draw in zip(
        st.tabs(list(views), default=default, key="review-tab", on_change="rerun"), views.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw(run)


def _toolbar(run: Run) -> None:
    space = need_project()
    if space.run_error:
        st.error(plain(space.run_error))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Run again",
            type="primary" if run.edited else "secondary",
            icon=":material/refresh:",
            on_click=space.start_run,
            disabled=bool(space.run_job),
        )
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=space.undo,
            disabled=not space.next_undo or space.next_undo.kind == "images",
        )
        rough = (
            "Confidence (~) is rough: too few labels to check it."
            if run.fit.is_rough
            else "Confidence is calibrated on held-out labels."
        )
        st.caption(f"You have set {counted(len(run.collection.corrections), 'label')} here. {rough}")


def _label_next(run: Run) -> None:
    # Chosen once for each fit, so that the list shortens as it is worked through.
    rows = need_project().memo("suggestions", run.fit, lambda: attention.suggestions(run, _SUGGESTIONS))
    st.write("Each of these stands for many images with no label near them, so checking them helps most.")
    waiting = [row for row in rows if run.verdicts[row].source == "predicted"]
    label_grid(run, waiting, "next", "None is waiting. Run again for more.")


def _by_class(run: Run) -> None:
    counts = Counter(verdict.label for verdict in run.verdicts)
    name = st.selectbox("Class", run.class_names, key="review-class", persist_state="session")
    st.caption(f"{counted(counts[name], 'image')}, the least sure first.")
    rows = [row for row, verdict in enumerate(run.verdicts) if verdict.label == name]
    label_grid(run, sorted(rows, key=lambda row: run.verdicts[row].confidence), f"class-{name}", "This class is empty.")


def _map(run: Run) -> None:
    st.write("Images that are alike lie together. Click a point, or draw round several, to see them below.")
    with st.spinner("Drawing the map"):
        positions = need_project().memo("map", run.fit, lambda: attention.image_map(run.fit))
    figure = map_scatter(
        positions, encode((verdict.label for verdict in run.verdicts), run.class_names), run.class_names
    )
    event = chart(figure, "map", on_select="rerun", key=f"map-{need_project().version}")
    label_grid(run, [int(point["customdata"]) for point in event.selection.points], "map", "Nothing is selected.")


def _doubtful(run: Run) -> None:
    if run.fit.held_out is None:
        st.info("Labels can be checked once a class has two or more, and a run has finished.")
        return
    st.write("A fit that did not see these labels disagreed with them. The likeliest mistakes come first.")
    found = attention.suspects(run)
    label_grid(
        run,
        list(found),
        "doubtful",
        "No given label looks wrong.",
        {row: f"looks like {name}" for row, name in found.items()},
    )


def _odd(run: Run) -> None:
    st.write("These are unlike the other images. They may need a class of their own: type a new name to add one.")
    label_grid(run, attention.strangers(run), "odd", "No image stands out.")


def _names(run: Run) -> None:
    st.write("Name each class after its images. Two classes with the same name become one.")
    space, pages = need_project(), ceil(len(run.class_names) / _NAMES_A_PAGE)
    page = st.number_input(f"Page (of {pages})", 1, pages, width=160) - 1 if pages > 1 else 0
    with st.form(f"names-{space.version}-{page}", border=False):
        typed = {}
        for number, name in enumerate(
            run.class_names[page * _NAMES_A_PAGE :][:_NAMES_A_PAGE], page * _NAMES_A_PAGE + 1
        ):
            rows = [row for row, verdict in enumerate(run.verdicts) if verdict.label == name]
            left, right = st.columns([1, 3], vertical_alignment="center")
            typed[name] = left.text_input(f"Class {number}: {counted(len(rows), 'image')}", name, max_chars=200)
            with right:
                gallery(
                    run.images,
                    ((row, "") for row in sorted(rows, key=lambda row: -run.verdicts[row].confidence)[:_EXAMPLES]),
                )
        if st.form_submit_button("Save names", type="primary", disabled=bool(space.run_job)):
            with showing_errors():
                space.rename_classes({old: class_name(new) for old, new in typed.items() if new != old})
                st.rerun()
