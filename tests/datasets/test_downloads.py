import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import pytest

from zoo.core.errors import ZooError
from zoo.datasets import DATASETS
from zoo.datasets.source import Source

FILES = {"a.txt": b"first" * 999, "deep/b c.txt": b"second" * 999}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    listing = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in FILES.items())
    state = SimpleNamespace(files={**FILES, "SHA256SUMS.txt": listing.encode()}, asked=[], cut=None)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(name := unquote(self.path[1:]))
            self.send_response(200)
            self.send_header("Content-Length", len(state.files[name]))
            self.end_headers()
            self.wfile.write(state.files[name][: 100 if name == state.cut else None])

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        state.source = Source(f"http://127.0.0.1:{running.server_port}/")
        yield state
        running.shutdown()


def test_the_command_fetches_once(server, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    monkeypatch.setitem(vars(DATASETS["noneeg"].traits), "source", server.source)
    assert cli("download", "noneeg").out.strip() == str(tmp_path / "noneeg")
    assert {name: (tmp_path / "noneeg" / name).read_bytes() for name in FILES} == FILES
    cli("download", "noneeg")
    assert server.asked.count("a.txt") == 1


def test_an_interrupted_download_resumes(server, tmp_path):
    server.cut = "deep/b c.txt"
    with pytest.raises(ZooError, match="again to resume"):
        server.source.fetch(tmp_path / "set")
    assert not (tmp_path / "set").exists()
    server.cut = None
    server.source.fetch(tmp_path / "set")
    assert (tmp_path / "set/deep/b c.txt").read_bytes() == FILES["deep/b c.txt"]
    assert server.asked.count("a.txt") == 1


@pytest.mark.parametrize(
    ("name", "content", "cause"), [("a.txt", b"other", "SHA256"), ("SHA256SUMS.txt", b"0" * 64 + b" ../x", "inside")]
)
def test_a_wrong_file_is_refused(server, tmp_path, name, content, cause):
    server.files[name] = content
    with pytest.raises(ZooError, match=cause):
        server.source.fetch(tmp_path / "set")
    assert not (tmp_path / "set").exists()


@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660), (0o077, 0o600)])
def test_colleagues_can_read_a_download_if_the_umask_lets_them(server, tmp_path, umask, mode):
    before = os.umask(umask)
    try:
        server.source.fetch(tmp_path / "set")
    finally:
        os.umask(before)
    files = [path for path in (tmp_path / "set").rglob("*") if path.is_file()]
    assert [path.stat().st_mode & 0o777 for path in files] == [mode] * len(server.files)


@pytest.mark.parametrize("linked", [False, True])
def test_an_empty_folder_is_filled_as_on_windows(server, tmp_path, monkeypatch, linked):
    def replace_no_folder(path, target):
        if Path(target).is_dir():
            raise PermissionError(13, "Access is denied")
        path.rename(target)

    monkeypatch.setattr(Path, "replace", replace_no_folder)
    (tmp_path / ("disk" if linked else "set")).mkdir()
    if linked:
        (tmp_path / "set").symlink_to(tmp_path / "disk")
    server.source.fetch(tmp_path / "set")
    assert (tmp_path / "set/a.txt").read_bytes() == FILES["a.txt"]
    assert (tmp_path / "set").is_symlink() == linked
