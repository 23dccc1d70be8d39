"""Download buttons, whose files are made when they are asked for."""

from collections.abc import Callable
from pathlib import PurePath
from threading import Thread
from typing import Any

import pandas as pd
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import ScriptRunContext, add_script_run_ctx, get_script_run_ctx

from ds2cf.exports.tables import csv_text

_MIME_TYPES = {".csv": "text/csv", ".html": "text/html", ".zip": "application/zip"}


def download(label: str, make: Callable[[], str | bytes], file_name: str, **options: Any) -> None:
    """A CSV gets the mark that tells Excel it is UTF-8."""
    suffix, visitor = PurePath(file_name).suffix, get_script_run_ctx()
    mime = _MIME_TYPES.get(suffix, "application/octet-stream")

    def data() -> bytes:
        made = make()
        content = made if isinstance(made, bytes) else made.encode("utf-8-sig" if suffix == ".csv" else "utf-8")
        _hold_for(visitor, content, mime, file_name)
        return content

    st.download_button(label, data, file_name, mime, icon=":material/download:", on_click="ignore", **options)


def download_table(label: str, table: pd.DataFrame, file_name: str) -> None:
    rows = table.astype(object).where(table.notna(), None)
    download(label, lambda: csv_text(list(table.columns), rows.itertuples(index=False)), file_name)


def _hold_for(visitor: ScriptRunContext | None, content: bytes, mime: str, file_name: str) -> None:
    """Keep the file until this visitor's page is next drawn.

    Streamlit gives a file made on demand no owner, and deletes it once any two scripts have ended: on a busy server,
    before the browser has fetched it. It takes the owner from the calling thread, hence a thread of our own.
    """
    holder = Thread(target=runtime.get_instance().media_file_mgr.add, args=(content, mime, file_name, file_name, True))
    add_script_run_ctx(holder, visitor).start()
    holder.join()
