"""`ds2cf app`: start the dashboard."""

import os
import subprocess
import sys
from collections.abc import Sequence

from ds2cf.resources import ROOT


def execute(flags: Sequence[str]) -> int:
    """Streamlit reads .streamlit/config.toml beside the script, which binds to loopback and sends no statistics."""
    command = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), *flags]
    if os.name == "posix":
        os.execv(sys.executable, command)  # One process, so that a signal stops the server.
    return subprocess.call(command)
