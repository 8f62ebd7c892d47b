"""Checkpoints that come as a zip, from an ``https://`` address or from the Hugging Face Hub.

Each becomes a folder in the cache. Only a checkpoint's own files are taken, and the source chooses no path.
"""

import io
import logging
import os
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

from zoo.core.errors import ZooError
from zoo.core.files import cache_home, digest, file_digest, share_like_folder, write_files
from zoo.core.progress import log
from zoo.inference.config import BUNDLED_FILE, CARD, CONFIG, read_config
from zoo.inference.weights import ESTIMATOR_FILE, NETWORK_FILE
from zoo.io import archives
from zoo.io.limits import MAX_BYTES

# One slash will do, since `Path` joins the two.
_ADDRESS = re.compile(r"(hf|https?):/+(.*)", re.IGNORECASE)
_REPOSITORY = re.compile(r"(\w[\w.-]*/\w[\w.-]*)/?(?:@(\w[\w./-]*))?")
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_TIMEOUT_S = 60


def is_shared(name: str | Path) -> bool:
    """Whether `name` is an address or a zip, and so may come from anyone."""
    path = Path(name).expanduser()
    return bool(_ADDRESS.fullmatch(str(name))) or (path.is_file() and archives.is_zip(path))


def fetch(name: str | Path) -> tuple[Path, str]:
    """The folder in the cache that holds a shared checkpoint, and what to call the checkpoint."""
    if not (address := _ADDRESS.fullmatch(str(name))):
        return _unzip(Path(name).expanduser()), Path(name).stem
    scheme, rest = address[1].lower(), address[2]
    return _from_hub(rest) if scheme == "hf" else _from_web(f"{scheme}://{rest}")


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip without dates, so that the same files always have the same checksum."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _unzip(path: Path) -> Path:
    names = archives.entries(path)
    if astray := [name for name in names if name.is_absolute() or ".." in name.parts or ":" in name.parts[0]]:
        raise ZooError(f"{path}: holds {astray[0]}, which points outside the zip. Do not use this file.")
    configs = [name for name in names if name.name == CONFIG]
    if len(configs) != 1:
        raise ZooError(f"{path}: holds {len(configs)} files called {CONFIG}. Give a zip of one checkpoint's folder.")

    def belongs(name: str) -> bool:
        return name in (CONFIG, CARD, NETWORK_FILE, ESTIMATOR_FILE) or bool(re.match(BUNDLED_FILE, name))

    wanted = {f"{path}/{name}": name.name for name in names if name.parent == configs[0].parent}
    files = {wanted[where]: content for where, content in archives.contents(path, [], belongs) if where in wanted}
    folder = cache_home() / "checkpoints" / file_digest(path)[:32]
    stale = [name for name in files if not (folder / name).is_file() or (folder / name).read_bytes() != files[name]]
    write_files(folder, {name: files[name] for name in stale})
    return folder


def _from_web(address: str) -> tuple[Path, str]:
    """Download a zip once. An address that ends in ``#sha256=...`` must give the file with that checksum."""
    import pooch

    url, _, pin = address.partition("#")
    shown = re.sub(r"//[^/]*@", "//", url.partition("?")[0])  # without a password or a signed query
    if pin and not re.fullmatch(r"sha256=[0-9a-fA-F]{64}", pin):
        raise ZooError(f"{shown}: #{pin} is not a checksum. Write #sha256= and the zip's 64 hexadecimal digits.")
    path = cache_home() / "downloads" / f"{digest(address)}.zip"

    def check_address(target: str) -> None:
        parts = urlsplit(target)
        if parts.scheme != "https" and not (pin or parts.hostname in _LOOPBACK):
            raise ZooError(
                f"{shown}: would be downloaded without encryption. "
                "Use https://, or add #sha256= and the zip's checksum."
            )

    def check_response(response: Any, **_: Any) -> None:
        if response.is_redirect:
            check_address(urljoin(response.url, response.headers["location"]))
        if int(response.headers.get("content-length", 0)) > MAX_BYTES:
            raise ZooError(f"{shown}: is larger than {MAX_BYTES >> 30} GB. Download it yourself, and unzip it.")

    pooch.get_logger().setLevel("ERROR")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_S, hooks={"response": check_response})
    try:
        check_address(url)
        if is_new := not path.is_file():
            log.info("Downloading %s", shown)
        pooch.retrieve(url, pin.replace("=", ":") or None, path.name, path.parent, downloader=downloader)
        if is_new:
            share_like_folder(path)
    except (OSError, ValueError) as error:
        cause = str(error).replace(url, shown).replace(f"?{urlsplit(url).query}", "").partition(" Deleted download")[0]
        raise ZooError(f"{shown}: cannot be downloaded ({cause}). Check the address and the connection.") from error
    try:
        if not archives.is_zip(path):
            raise ZooError(f"{path}: is not a zip. Give the address of the file itself, not of a page about it.")
        return _unzip(path), PurePosixPath(unquote(urlsplit(url).path)).stem or "checkpoint"
    except ZooError as error:
        path.unlink()  # so that the next attempt asks the server again
        raise ZooError(str(error).replace(str(path), shown)) from error


def _from_hub(address: str) -> tuple[Path, str]:
    if not (found := _REPOSITORY.fullmatch(address)) or ".." in address:
        raise ZooError(f"hf://{address}: is not a repository. Write hf://owner/name, or hf://owner/name@revision.")
    from huggingface_hub import hf_hub_download
    from huggingface_hub.errors import EntryNotFoundError

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)

    def get(file: str, revision: str | None) -> Path:
        options: dict[str, Any] = {"cache_dir": cache_home() / "hub", "endpoint": os.environ.get("HF_ENDPOINT")}
        return Path(hf_hub_download(found[1], file, revision=revision, library_name="affect-zoo", **options))

    try:
        folder = get(CONFIG, found[2]).parent
        # The folder is named after the commit. The other files come from that one, even if the branch moves on.
        for file in read_config(folder / CONFIG).files:
            get(file, folder.name)
        try:
            get(NETWORK_FILE, folder.name)
        except EntryNotFoundError:
            get(ESTIMATOR_FILE, folder.name)
    except ZooError as error:
        raise ZooError(str(error).replace(str(folder), f"hf://{address}")) from error
    except Exception as error:  # the hub's errors derive from those of its HTTP library, which changes by version
        cause = " ".join(str(error).split())[:200]
        raise ZooError(
            f"hf://{address}: cannot be downloaded ({cause}). Check the name, the revision and the connection. "
            "A private repository needs hf auth login."
        ) from error
    return folder, found[1]
