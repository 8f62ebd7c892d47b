"""Checkpoints as zips, from the web and from the hub. The server is this test's own, on the loopback interface."""

import hashlib
import json
import shutil
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import ROOT
from huggingface_hub import ModelCard, constants, hf_hub_url

import zoo
from zoo.core.errors import ZooError

COMMITS = {"main": "a" * 40, "v1": "b" * 40}
ESTIMATOR = ROOT / "tests/compatibility/v1/estimator"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch):
    """A library that ignores the server's address fails the test before it reaches anything else."""
    resolve = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host != "127.0.0.1":
            pytest.fail(f"tried to reach {host}")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def server(monkeypatch):
    """Serves `files` by path, with the headers that the hub sends."""
    state = SimpleNamespace(files={}, asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            path = self.path.partition("?")[0]
            for branch, commit in COMMITS.items():
                path = path.replace(f"/resolve/{branch}/", f"/resolve/{commit}/")
            content = state.files.get(path)
            self.send_response(404 if content is None else 200)
            self.send_header("X-Repo-Commit", path.split("/")[-2])
            self.send_header("Content-Length", len(content or b""))
            if content is None:
                self.send_header("X-Error-Code", "EntryNotFound")
            else:
                self.send_header("ETag", f'"{hashlib.sha256(content).hexdigest()}"')
            self.end_headers()
            return content or b""

        def do_GET(self):
            state.asked.append(self.path)
            self.wfile.write(self.do_HEAD())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{running.server_port}"
        # The library reads its address when it is imported, into both of these.
        template = state.url + constants.HUGGINGFACE_CO_URL_TEMPLATE.removeprefix(constants.ENDPOINT)
        monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr(constants, "ENDPOINT", state.url)
        monkeypatch.setenv("HF_ENDPOINT", state.url)
        assert hf_hub_url("lab/calm", "config.json").startswith(state.url)
        for constant in ("HF_HUB_DISABLE_IMPLICIT_TOKEN", "HF_HUB_DISABLE_TELEMETRY"):
            monkeypatch.setattr(constants, constant, True)
        yield state
        running.shutdown()


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def edited(folder, **fields):
    files = files_of(folder)
    return files | {"config.json": json.dumps(json.loads(files["config.json"]) | fields)}


def assert_same(name, folder, recording):
    pd.testing.assert_frame_equal(*(zoo.load_pretrained(one).predict(recording) for one in (name, folder)))


def test_a_zip_of_the_folder_predicts_the_same_and_is_never_overwritten(checkpoint, e4, tmp_path, cli):
    packed = shutil.make_archive(tmp_path / "mine", "zip", checkpoint.parent, checkpoint.name)
    assert cli("predict", e4, "--checkpoint", packed).out == cli("predict", e4, "--checkpoint", checkpoint).out
    assert "one of the inputs" in cli("export", packed, "--out", packed, code=2).err


def test_a_saved_zip_is_downloaded_once_and_checked(checkpoint, recording, server, tmp_path):
    content = zoo.load_pretrained(checkpoint).save(tmp_path / "mine.zip").read_bytes()
    server.files["/mine.zip"] = content
    address = f"{server.url}/mine.zip#sha256={hashlib.sha256(content).hexdigest()}"
    assert_same(address, checkpoint, recording)
    assert (zoo.load_pretrained(address).name, server.asked) == ("mine", ["/mine.zip"])
    with pytest.raises(ZooError, match="does not match"):
        zoo.load_pretrained(f"{server.url}/mine.zip#sha256={'0' * 64}")


def test_a_failed_download_is_not_kept_and_shows_no_secret(checkpoint, server, tmp_path):
    address = f"{server.url}/mine.zip?signature=secret"
    for cause in ("404", "is not a zip"):
        with pytest.raises(ZooError, match=cause) as raised:
            zoo.load_pretrained(address)
        assert "secret" not in str(raised.value)
        server.files["/mine.zip"] = b"<html>Sign in</html>"
    server.files["/mine.zip"] = write_zip(tmp_path / "a.zip", files_of(checkpoint)).read_bytes()
    assert zoo.load_pretrained(address).classes == ["rest", "stress"]


def test_plain_http_needs_a_checksum(server, monkeypatch):
    monkeypatch.setattr("zoo.inference.sharing._LOOPBACK", ())  # so that this server counts as a remote one
    with pytest.raises(ZooError, match="without encryption"):
        zoo.load_pretrained(f"{server.url}/mine.zip")
    assert not server.asked


def test_the_hub_gives_each_revision_its_own_files(checkpoint, recording, server, tmp_path):
    for branch, folder in (("main", checkpoint), ("v1", ESTIMATOR)):
        files = files_of(folder) | {"setup.py": b"print()"}
        server.files |= {f"/lab/calm/resolve/{COMMITS[branch]}/{name}": content for name, content in files.items()}
    assert_same("hf://lab/calm", checkpoint, recording)
    assert_same("hf://lab/calm@v1", ESTIMATOR, recording)
    assert not [path for path in server.asked if path.endswith(".py")]
    child = zoo.load_pretrained("hf://lab/calm").with_new_head(["a", "b"]).save(tmp_path / "child")
    assert "\nbase_model: lab/calm\n" in (child / "README.md").read_text("utf-8")
    for name, cause in (
        ("lab/none", "cannot be downloaded"),
        ("calm", "owner/name"),
        ("lab/calm@a/../b", "owner/name"),
    ):
        with pytest.raises(ZooError, match=cause):
            zoo.load_pretrained(f"hf://{name}")


@pytest.mark.parametrize("entry", ["../../../out.txt", "..\\..\\..\\out.txt", "{tmp}/out.txt"])
def test_a_zip_that_points_outside_itself_is_refused(checkpoint, tmp_path, entry):
    packed = write_zip(tmp_path / "bad.zip", files_of(checkpoint) | {entry.format(tmp=tmp_path): b"x"})
    with pytest.raises(ZooError, match="points outside"):
        zoo.load_pretrained(packed)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [packed]


def test_only_a_checkpoints_own_files_are_unzipped_and_never_as_links(checkpoint, tmp_path, cache):
    link = zipfile.ZipInfo("README.md")
    link.external_attr = 0o120777 << 16
    files = {name: content for name, content in files_of(checkpoint).items() if name != "README.md"}
    zoo.load_pretrained(write_zip(tmp_path / "a.zip", files | {link: str(tmp_path / "out.txt"), "plugin.py": "1 / 0"}))
    found = [path for path in cache.rglob("*") if not path.is_dir()]
    assert {path.name for path in found} == {"config.json", "model.safetensors", "README.md"}
    assert not any(path.is_symlink() for path in found)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"files": {"../config.json": "0"}}, "damaged"),
        ({"pipeline": [{"embed": {"weights": "../mine.pth"}}]}, "not part of the checkpoint"),
        ({"pipeline": [{"embed": {"weights": "mine.pth"}}]}, "not part of the checkpoint"),
        ({"model": {"name": "mlp", "hidden": "~/mine"}}, "not part of the checkpoint"),
        ({"model": {"name": "this.s"}, "plugins": ["mine.py"]}, r"checkpoint needs mine\.py"),
    ],
)
def test_a_shared_config_names_no_outside_file_and_no_code(checkpoint, tmp_path, fields, cause):
    with pytest.raises(ZooError, match=cause):
        zoo.load_pretrained(write_zip(tmp_path / "bad.zip", edited(checkpoint, **fields)))


def test_a_shared_recipe_does_not_choose_files_or_hardware(checkpoint, tmp_path):
    from zoo.inference.pretrained import config_of

    recipe = json.loads((checkpoint / "config.json").read_text("utf-8"))["recipe"]
    recipe |= {"dataset": {"name": str(tmp_path / "private.csv")}, "training": {"devices": 64}, "extends": "a.yaml"}
    kept = config_of(zoo.load_pretrained(write_zip(tmp_path / "a.zip", edited(checkpoint, recipe=recipe)))).recipe
    assert (kept["dataset"], kept["training"], "extends" in kept) == ({"name": "private.csv"}, {}, False)


def test_the_hub_reads_a_cards_front_matter():
    data = ModelCard.load(ROOT / "checkpoints/wrist-stress/README.md").data
    assert (data.library_name, data.license, "eda" in data.tags) == ("affect-zoo", "apache-2.0", True)
