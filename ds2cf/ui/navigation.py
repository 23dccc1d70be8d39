"""What surrounds every page: the sidebar, and the one place where errors are shown."""

from collections.abc import Callable
from contextvars import ContextVar

import streamlit as st
from threadpoolctl import threadpool_limits

from ds2cf.exports.report import GALLERY_STYLE
from ds2cf.ui import sitemap
from ds2cf.ui.progress import watch_run
from ds2cf.ui.reloading import give_ticket
from ds2cf.ui.text import showing_errors
from ds2cf.ui.workspace import workspace

# Visitors' fits run side by side, and BLAS threads that have to share a core are many times slower than one.
threadpool_limits(1, "blas")

_inside_app = ContextVar("inside_app", default=False)
# In a narrow window a figure scrolls sideways, where it would otherwise shrink until its labels collide.
_STYLE = f"""<style>{GALLERY_STYLE}
[data-testid=stMainBlockContainer] {{ padding: 3.5rem 3% 4rem }}
[class*=st-key-wide-] {{ overflow-x: auto; overflow-y: hidden }}
[class*=st-key-wide-] > div {{ min-width: 680px }}
</style>"""


def show_app() -> None:
    sections = {title: [sitemap.page(name) for name in pages] for title, pages in sitemap.SECTIONS.items()}
    current = st.navigation(sections, expanded=True)
    st.set_page_config(f"{current.title} · DS²CF Explorer", ":material/grid_on:", "wide")
    st.html(_STYLE)
    space = workspace()
    space.collect_run()
    give_ticket()
    with st.sidebar:
        if space.desk:
            st.text(f"{space.desk.images.title}: {len(space.desk.images):,} images")
        if space.run_job and current.url_path != "run":
            watch_run()
    token = _inside_app.set(True)
    try:
        current.run()
    finally:
        _inside_app.reset(token)


def show_page(show: Callable[[], None]) -> None:
    """Until `st.navigation` has run once, a new server runs a linked file of pages/ without app.py."""
    if not _inside_app.get():
        show_app()
        return
    with showing_errors():
        show()
