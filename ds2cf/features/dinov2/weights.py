"""The published weights of DINOv2-small: finding them on this machine, or downloading them once.

The hub's own client is not used, because it retries a dead connection at length and cannot resume.
"""

import hashlib
import os
from concurrent.futures import Future
from pathlib import Path
from threading import Thread

from filelock import FileLock, Timeout

from ds2cf.errors import InputError
from ds2cf.features.cache import cache_folder
from ds2cf.features.progress import Meter, Report, StoppedError, silent

REPOSITORY = "facebook/dinov2-small"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
FILE_NAME = "model.safetensors"
SIZE = 88_249_960
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
FOLDER_VARIABLE = "DS2CF_MODEL_DIR"
REACH_SECONDS = 5.0
DOWNLOADING = "Downloading the photo model"

_HUB = "https://huggingface.co"
_PATH = f"{REPOSITORY}/resolve/{REVISION}/{FILE_NAME}"
_HOW_TO_FETCH = f"Try again online, or save {_HUB}/{_PATH} in a folder and set {FOLDER_VARIABLE} to that folder."
_STALL_SECONDS = 20.0
_MEGABYTE = 10**6


class NoModelError(InputError):
    """The model is not on this machine, and could not be downloaded."""


def weights_file(report: Report = silent) -> Path:
    """A file whose checksum is the published one."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        named = Path(folder).expanduser() / FILE_NAME
        if not _is_whole(named):
            fault = "is not the published file" if named.is_file() else "does not exist"
            raise InputError(f"{named}, from {FOLDER_VARIABLE}, {fault}. Save {_HUB}/{_PATH} there.")
        return named
    own = cache_folder() / "models" / REVISION / FILE_NAME
    if found := next(filter(_is_whole, (own, _hub_copy())), None):
        return found
    try:
        _download_once(own, report)
    except OSError as error:
        raise _no_model(f"it cannot be saved in {own.parent}: {error.strerror}") from error
    return own


def describe_download() -> str:
    return f"{DOWNLOADING}, once: {SIZE / _MEGABYTE:.0f} MB of {REPOSITORY}, into {cache_folder()}."


def _hub_copy() -> Path:
    """Where Hugging Face's own libraries keep it."""
    home = os.environ.get("HF_HOME") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "huggingface")
    hub = Path(os.environ.get("HF_HUB_CACHE") or Path(home, "hub")).expanduser()
    return hub / f"models--{REPOSITORY.replace('/', '--')}" / "snapshots" / REVISION / FILE_NAME


def _is_whole(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return path.stat().st_size == SIZE and hashlib.file_digest(file, "sha256").hexdigest() == SHA256
    except OSError:
        return False


def _download_once(target: Path, report: Report) -> None:
    """One process downloads while the others wait. The system frees the lock of one that is killed."""
    if os.environ.get("HF_HUB_OFFLINE", "").lower() in ("1", "on", "true", "yes"):
        raise _no_model("HF_HUB_OFFLINE is set")
    target.parent.mkdir(parents=True, exist_ok=True)
    part, lock = target.with_suffix(".part"), FileLock(target.with_suffix(".lock"))
    meter = Meter(report, DOWNLOADING, round(SIZE / _MEGABYTE), "MB")
    while True:
        try:
            with lock.acquire(timeout=0.2):
                if not _is_whole(target):
                    _download(part, meter)
                    part.replace(target)
                return
        except Timeout:
            if report("Waiting for another run to download the photo model", 0.0):
                raise StoppedError from None


def _download(part: Path, meter: Meter) -> None:
    hub = (os.environ.get("HF_ENDPOINT") or _HUB).rstrip("/")
    _check_reachable(hub)
    # What an earlier attempt left may be wrong, so it earns a second attempt, from the start.
    for _ in range(1 + part.exists()):
        _fetch_rest(f"{hub}/{_PATH}", part, meter)
        if _is_whole(part):
            return
        part.unlink()
    raise _no_model("what arrived is not the published file")


def _check_reachable(hub: str) -> None:
    """On a thread, since looking up a name obeys no timeout. Any answer will do."""
    import requests

    answer: Future[object] = Future()

    def ask() -> None:
        try:
            answer.set_result(
                requests.head(f"{hub}/{REPOSITORY}/resolve/{REVISION}/config.json", timeout=REACH_SECONDS)
            )
        except OSError as error:
            answer.set_exception(error)

    Thread(target=ask, daemon=True).start()
    try:
        answer.result(REACH_SECONDS)
    except requests.exceptions.SSLError as error:
        raise _no_model("the hub's certificate is not trusted here") from error
    except OSError as error:
        raise _no_model("the hub cannot be reached") from error


def _fetch_rest(url: str, part: Path, meter: Meter) -> None:
    import requests

    have = part.stat().st_size if part.exists() else 0
    if have >= SIZE:
        return
    patience = os.environ.get("HF_HUB_DOWNLOAD_TIMEOUT", "")
    timeout = (REACH_SECONDS, float(patience) if patience.isdigit() and int(patience) else _STALL_SECONDS)
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    try:
        with requests.get(url, headers=headers, stream=True, timeout=timeout) as response:
            if not response.ok:
                raise _no_model(f"the hub answered {response.status_code}")
            with part.open("ab" if response.status_code == requests.codes.partial_content else "wb") as file:
                meter.show(round(file.tell() / _MEGABYTE))
                for block in response.iter_content(2**18):
                    file.write(block)
                    if file.tell() > SIZE:
                        break
                    meter.show(round(file.tell() / _MEGABYTE))
    except requests.RequestException as error:
        raise _no_model("the connection was lost") from error


def _no_model(cause: str) -> NoModelError:
    return NoModelError(
        f"The photo model ({SIZE / _MEGABYTE:.0f} MB) could not be downloaded: {cause}. {_HOW_TO_FETCH}"
    )
