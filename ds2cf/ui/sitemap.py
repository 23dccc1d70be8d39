"""The pages, in the order of the sidebar. A page's name is its file in pages/ and its path in the URL."""

import streamlit as st

from ds2cf.resources import ROOT

SECTIONS = {
    "": {"home": ("Home", "home")},
    "Teach": {"figures": ("Paper figures", "school"), "algorithm": ("Algorithm 1", "footprint")},
    "Sort your images": {
        "data": ("Data", "folder_open"),
        "run": ("Run", "play_circle"),
        "review": ("Review", "fact_check"),
        "export": ("Export", "download"),
    },
    "Look inside a run": {
        "layers": ("Layers", "grid_on"),
        "convergence": ("Convergence", "trending_down"),
        "scores": ("Scores", "leaderboard"),
        "side_by_side": ("Side by side", "compare"),
    },
    "Research": {"compare": ("Compare", "compare_arrows"), "sweeps": ("Sweeps", "tune")},
}


def page(name: str) -> st.Page:
    title, icon = next(pages[name] for pages in SECTIONS.values() if name in pages)
    return st.Page(ROOT / "pages" / f"{name}.py", title=title, icon=f":material/{icon}:", default=name == "home")


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label)
