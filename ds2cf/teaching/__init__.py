"""The demos and the lesson, with no Streamlit."""
