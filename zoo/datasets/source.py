"""Downloads: file by file against a list of checksums, so that an interrupted one resumes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from zoo.core.errors import ZooError
from zoo.core.files import share_like_folder
from zoo.core.progress import log, progress

_CONNECTIONS = 4
_TIMEOUT_S = 60


@dataclass(frozen=True)
class Source:
    """A folder on the web. `checksums` lists its files; without it, its own ``SHA256SUMS.txt`` does."""

    url: str
    checksums: Path | None = None

    def fetch(self, folder: Path) -> None:
        """Fill `folder`, which appears only once every file is there and verified."""
        import pooch

        pooch.get_logger().setLevel("ERROR")
        name, folder = folder.name, folder.resolve()  # a link to another disk stays, and the files go there
        staging = folder.with_name(f".{folder.name}.partial")
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_S)

        def get(file: str, checksum: str | None) -> Path:
            target = staging / file
            target.parent.mkdir(parents=True, exist_ok=True)
            pooch.retrieve(self.url + quote(file), checksum, target.name, target.parent, downloader=downloader)
            share_like_folder(target)
            return target

        log.info("Downloading %s from %s", name, self.url)
        pool = ThreadPoolExecutor(_CONNECTIONS)
        try:
            (staging / "SHA256SUMS.txt").unlink(missing_ok=True)
            files = _parse_checksums(self.checksums or get("SHA256SUMS.txt", None))
            with progress(f"Downloading {name}", len(files)) as advance:
                for _ in pool.map(get, files, files.values()):
                    advance()
            # What a killed attempt left half-written is not part of the dataset.
            for path in (*staging.rglob("tmp*"), *staging.rglob(".partial-*")):
                if path.is_file() and path.relative_to(staging).as_posix() not in files:
                    path.unlink()
            if folder.is_dir():  # an empty one, which Windows does not replace
                folder.rmdir()
            staging.replace(folder)
        except (OSError, ValueError) as error:
            raise ZooError(
                f"{self.url}: the download stopped ({error}). Run the command again to resume, "
                f"or put the publisher's files in {folder} yourself."
            ) from error
        finally:
            pool.shutdown(cancel_futures=True)


def _parse_checksums(listing: Path) -> dict[str, str]:
    files = {}
    for line in filter(str.strip, listing.read_text(encoding="utf-8").splitlines()):
        checksum, _, file = line.partition(" ")
        path = PurePosixPath(file.strip(" *"))
        if len(checksum) != 64 or path.is_absolute() or ".." in path.parts or {"\\", ":"} & set(file):
            raise ValueError(f"{line[:100]!r} is not a checksum and a file inside the folder")
        files[str(path)] = checksum
    if not files:
        raise ValueError("the list of files is empty")
    return files
