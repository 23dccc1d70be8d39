"""The download, against a small hub on loopback."""

import hashlib
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from ds2cf.errors import InputError
from ds2cf.features.dinov2 import weights
from ds2cf.features.progress import StoppedError

PUBLISHED = np.random.default_rng(0).bytes(3_000_000)


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200)
        self.end_headers()

    def do_GET(self):
        hub = self.server
        assert self.path == f"/facebook/dinov2-small/resolve/{weights.REVISION}/model.safetensors"
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * hub.resumes
        hub.starts.append(start)
        self.send_response(hub.status or (206 if start else 200))
        self.send_header("Content-Length", str(len(hub.body) - start))
        self.end_headers()
        assert hub.gate.wait(60)
        self.wfile.write(hub.body[start : hub.cut])

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(no_model, monkeypatch):
    monkeypatch.setattr(weights, "SIZE", len(PUBLISHED))
    monkeypatch.setattr(weights, "SHA256", hashlib.sha256(PUBLISHED).hexdigest())
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        vars(server).update(body=PUBLISHED, cut=None, resumes=True, status=None, starts=[], gate=threading.Event())
        server.gate.set()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_it_is_downloaded_once_with_its_size_shown(hub):
    said = []
    assert weights.weights_file(lambda *step: said.append(step)).read_bytes() == PUBLISHED
    assert said[0] == ("Downloading the photo model: 0 of 3 MB", 0) and said[-1][1] == 1
    weights.weights_file()
    assert hub.starts == [0]


@pytest.mark.parametrize("resumes", [True, False])
def test_a_stopped_download_carries_on(hub, resumes):
    hub.resumes = resumes
    with pytest.raises(StoppedError):
        weights.weights_file(lambda _, share: share > 0.5)
    assert weights.weights_file().read_bytes() == PUBLISHED
    assert (hub.starts[1] > 1_000_000) == resumes


def test_a_lost_connection_and_a_spoilt_part_or_file_are_mended(hub):
    hub.body, hub.cut = PUBLISHED[::-1], 1_000_000
    with pytest.raises(weights.NoModelError, match="connection was lost"):
        weights.weights_file()
    hub.body, hub.cut = PUBLISHED, None
    file = weights.weights_file()
    assert file.read_bytes() == PUBLISHED
    file.write_bytes(PUBLISHED[::-1])
    assert weights.weights_file().read_bytes() == PUBLISHED


@pytest.mark.parametrize(("change", "cause"), [({"body": b"Log in"}, "not the published"), ({"status": 403}, "403")])
def test_a_wrong_answer_is_not_kept(hub, tmp_path, change, cause):
    vars(hub).update(change)
    with pytest.raises(weights.NoModelError, match=cause):
        weights.weights_file()
    assert not list(tmp_path.rglob("*.safetensors")) + list(tmp_path.rglob("*.part"))


def test_two_at_once_share_one_download(hub):
    hub.gate.clear()

    def fetch(_):
        return weights.weights_file(lambda text, _: hub.gate.set() if text.startswith("Waiting") else None)

    with ThreadPoolExecutor(2) as pool:
        assert [file.read_bytes() == PUBLISHED for file in pool.map(fetch, range(2))] == [True, True]
    assert hub.starts == [0]


def test_a_named_folder_or_the_hubs_own_copy_needs_no_download(hub, tmp_path, monkeypatch):
    copy = tmp_path / "cache/huggingface/hub/models--facebook--dinov2-small/snapshots" / weights.REVISION
    copy.mkdir(parents=True)
    (copy / "model.safetensors").write_bytes(PUBLISHED)
    assert weights.weights_file().parent == copy
    monkeypatch.setenv("DS2CF_MODEL_DIR", str(tmp_path))
    with pytest.raises(InputError, match="DS2CF_MODEL_DIR, does not exist"):
        weights.weights_file()
    (copy / "model.safetensors").rename(tmp_path / "model.safetensors")
    assert weights.weights_file().parent == tmp_path and hub.starts == []


def test_offline_mode_asks_nobody(hub, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    with pytest.raises(weights.NoModelError, match="HF_HUB_OFFLINE"):
        weights.weights_file()
    assert hub.starts == []


def test_a_hub_that_never_answers_is_given_up(no_model, monkeypatch):
    monkeypatch.setattr(weights, "REACH_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{mute.getsockname()[1]}")
        with pytest.raises(weights.NoModelError, match="cannot be reached"):
            weights.weights_file()
