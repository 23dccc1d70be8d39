"""Set up .venv if it needs it, then start the dashboard or run the tests. Needs only Python 3.11 or later.

python3 scripts/launch.py app [FOLDER] [Streamlit's flags]
python3 scripts/launch.py test [pytest's flags]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
TASKS = {"app": (".", ["ds2cf", "app"]), "test": (".[test]", ["pytest", "-n", "auto", "--dist", "worksteal"])}


def install(target: str) -> None:
    """Skipped while the requirements are as they were, so that later starts need no network."""
    wanted = target.encode() + b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists():
        return
    if not Path(PYTHON).exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    print("Installing into .venv; this happens once.", flush=True)
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT):
        sys.exit("The installation failed: see above.")
    stamp.touch()


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS or sys.version_info < (3, 11):
        sys.exit(__doc__)
    target, module = TASKS[sys.argv[1]]
    install(target)
    if sys.argv[1] == "test":  # The dashboard stays here, since its FOLDER may be relative.
        os.chdir(ROOT)
    command = [PYTHON, "-m", *module, *sys.argv[2:]]
    if os.name == "posix":
        os.execv(PYTHON, command)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
