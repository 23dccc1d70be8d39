"""The dashboard: `streamlit run app.py`, or `ds2cf app`."""

import streamlit as st

from ds2cf.ui import server
from ds2cf.ui.navigation import show_app

# Streamlit imports this file once to get the server, and runs it as __main__ for each view of a page.
if __name__ == "__main__":
    show_app()
else:
    app = st.App(__file__, routes=server.routes(), middleware=server.middleware(), lifespan=server.lifespan)
