import streamlit as st

from ds2cf.exports.folders import sorted_zip
from ds2cf.exports.report import html_report
from ds2cf.exports.tables import embedding_csv, labels_csv
from ds2cf.projects.saving import SUFFIX, save_run
from ds2cf.runs.run import Run
from ds2cf.ui.downloads import download
from ds2cf.ui.parts import gallery, need_desk, need_run, show_leftovers, upload_images
from ds2cf.ui.progress import counting
from ds2cf.ui.text import counted
from ds2cf.ui.workspace import workspace

_NEW_SHOWN = 40


def show() -> None:
    st.title("Export")
    with st.container():
        run = need_run()
    missing = sum(not run.images.has_original(row) for row in range(len(run.images)))
    files = (
        (
            "Save the run",
            lambda: save_run(run),
            f"run{SUFFIX}",
            "Your labels and results, to open again under Data. Closing this page loses them.",
        ),
        (
            "Labels (CSV)",
            lambda: labels_csv(run.verdicts),
            "labels.csv",
            "Each file's label and confidence, and whether it was given or predicted.",
        ),
        (
            "Sorted images (zip)",
            lambda: sorted_zip(run.images, run.verdicts),
            "sorted.zip",
            "The original files, in a folder for each class.",
        ),
        ("Report (HTML)", lambda: html_report(run), "report.html", "One page to share, with examples of each class."),
        ("Embedding (CSV)", lambda: embedding_csv(run), "embedding.csv", "The last layer's representation V."),
    )
    for label, make, file_name, text in files:
        with st.container(horizontal=True, vertical_alignment="center"):
            kind = "primary" if file_name.endswith(SUFFIX) else "secondary"
            download(
                label, make, file_name, width=210, type=kind, disabled=bool(missing) and file_name.endswith(".zip")
            )
            st.caption(text)
    if missing:
        st.info(f"A saved run holds no originals. For the zip, upload the images again: {missing:,} still to find.")
        if upload := upload_images("originals", ["Find the originals"]):
            workspace().change(need_desk().with_originals(upload[1]))
            st.rerun()
    _label_new_images(run)


def _label_new_images(run: Run) -> None:
    st.subheader("Label new images", anchor=False)
    st.write("This run's predictor labels images that it has not seen, with no new fit.")
    if upload := upload_images("new", ["Label them"]):
        workspace().new_images = upload[1]
        st.rerun()
    if (images := workspace().new_images) is None:
        return
    with counting("Features") as progress:
        verdicts = workspace().memo.get("new", (run, images), lambda: run.predict(images, progress))
    st.text(f"{images.title}: {counted(len(images), 'image')} labelled.")
    show_leftovers(images)
    with st.container(horizontal=True):
        download("New labels (CSV)", lambda: labels_csv(verdicts), "new-labels.csv")
        download("New images, sorted (zip)", lambda: sorted_zip(images, verdicts), "new-sorted.zip")
    rough = "~" * run.fit.is_rough
    gallery(
        images, ((row, f"{new.label}, {rough}{new.confidence:.0%}") for row, new in enumerate(verdicts[:_NEW_SHOWN]))
    )
