"""A config as it is stored, without any path of the machine that made it, and as it is used.

A file that a step or the model needs is copied into the checkpoint. Any other path, such as a manifest's, is cut
down to its last part; the cache remembers the rest, so that it is still found on the machine that had it.
"""

import hashlib
import json
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.files import cache_home, digest, file_digest, to_json, write_text
from zoo.core.progress import log
from zoo.core.registry import Entry
from zoo.inference.config import CONFIG, Config
from zoo.models import MODELS
from zoo.models.layers import backbones
from zoo.pipeline import STEPS
from zoo.pipeline.run import Pipeline

Keys = tuple[str | int, ...]
_ABSOLUTE = re.compile(r"~?/.|~\\|\\\\|[A-Za-z]:[/\\]")
_PROSE = (("recipe", "card"), ("recipe", "published"))
# What a stranger's recipe has no say in: other recipe files, more runs, and this machine's hardware.
_NOT_SHARED = ("extends", "grid", "select", "accelerator", "devices", "nodes", "strategy")


def restored_model(model: Mapping[str, Any]) -> dict[str, Any]:
    """A model's name and options, without those that load or download weights which a checkpoint replaces."""
    return {**model, **(MODELS[model["name"]].traits.restore_options or {})}


def make_portable(config: Config, model: Any) -> tuple[Config, dict[str, bytes], dict[Keys, str]]:
    """The config to store, the files to store beside it, and the paths that were cut, by their place in it."""
    # A network that took its options from pretrained weights says which they were.
    spec = config.model | getattr(model, "pretrained_options", {})
    config = config.model_copy(update={"model": spec, "recipe": config.recipe | {"model": spec}})
    declared = Pipeline(config.signals, config.pipeline).files
    options = [text for _, text in _texts([restored_model(spec), config.pipeline]) if _ABSOLUTE.match(text)]
    names, files, cut = {}, {}, {}
    for text in dict.fromkeys([*declared, *options]):
        if (path := Path(text).expanduser()).is_file():
            content, suffix = _content(path, config)
            names[text] = f"file-{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
            files[names[text]] = content
            log.info("Copying %s into the checkpoint, which needs it.", path.name)
        elif text in options:
            log.warning(
                "%s is not a file that can be copied into the checkpoint, "
                "so the checkpoint may work on this machine only.",
                text,
            )

    def shorten(keys: Keys, text: str) -> str:
        if text in names or not _ABSOLUTE.match(text):
            return names.get(text, text)
        cut[keys] = text
        return PureWindowsPath(text).name

    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return _rewritten(config, shorten).model_copy(update={"files": checksums, "plugins": _plugins(config)}), files, cut


def remember_paths(stored: bytes, cut: Mapping[Keys, str]) -> None:
    """Keep in the cache the paths that were cut from the config file whose content is `stored`."""
    with suppress(ZooError):  # without a cache, the user names the dataset again
        if cut:
            write_text(_memory(stored), to_json(list(cut.items())))


def make_local(config: Config, folder: Path, *, shared: bool) -> Config:
    """A stored config with this machine's paths. A `shared` one may name no file outside its folder."""
    for name, checksum in config.files.items():
        if not (folder / name).is_file() or file_digest(folder / name) != checksum:
            raise ZooError(f"{folder / name}: is missing or damaged. Copy the whole checkpoint folder.")
    known: dict[Keys, str] = {}
    if shared:
        config = _confined(config, folder)
    else:
        with suppress(OSError, ValueError, TypeError):
            pairs = json.loads(_memory((folder / CONFIG).read_bytes()).read_bytes())
            known = {tuple(keys): text for keys, text in pairs if Path(text).expanduser().exists()}
    return _rewritten(
        config, lambda keys, text: str(folder.absolute() / text) if text in config.files else known.get(keys, text)
    )


def without_paths(config: Config) -> Config:
    return _rewritten(config, lambda keys, text: PureWindowsPath(text).name if _is_path(text) else text)


def _confined(config: Config, folder: Path) -> Config:
    """The config without whatever could lead outside the checkpoint. What it cannot do without is refused."""
    model = restored_model(config.model)
    named = [text for text in Pipeline(config.signals, config.pipeline).files if not re.fullmatch(r"\w+", text)]
    named += [text for _, text in _texts([model, config.pipeline]) if _is_path(text)]
    if outside := [text for text in named if text not in config.files]:
        raise ZooError(
            f"{folder / CONFIG}: names {outside[0]}, which is not part of the checkpoint. A zip or a download may "
            "use only its own files. Ask its author to save it again, or unzip it if you trust it."
        )
    recipe: dict[str, Any] = config.recipe | {"model": model, "signals": config.signals, "pipeline": config.pipeline}
    if isinstance(recipe.get("training"), dict):
        recipe["training"] = {key: value for key, value in recipe["training"].items() if key not in _NOT_SHARED}
    recipe = {key: value for key, value in recipe.items() if key not in _NOT_SHARED}
    return without_paths(config.model_copy(update={"model": model, "recipe": recipe}))


def _is_path(text: str) -> bool:
    return bool(_ABSOLUTE.match(text)) or "://" in text or ".." in PureWindowsPath(text).parts


def _memory(stored: bytes) -> Path:
    return cache_home() / "paths" / f"{digest(stored.hex())}.json"


def _content(path: Path, config: Config) -> tuple[bytes, str]:
    """A file's bytes and suffix. A backbone's weights become safetensors, so that no checkpoint holds a pickle."""
    steps = (options for step in config.pipeline for options in step.values())
    of_backbones = {Path(step["weights"]).expanduser() for step in steps if {"backbone", "weights"} <= set(step)}
    if path in of_backbones and path.suffix != ".safetensors":
        return backbones.as_safetensors(path), ".safetensors"
    return path.read_bytes(), path.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,16}", path.suffix) else ""


def _plugins(config: Config) -> list[str]:
    """The files and the packages, other than the zoo, that define the model and the steps."""
    entries: list[Entry] = [STEPS[name] for step in config.pipeline for name in step]
    spec = config.model
    while spec:
        entries.append(entry := MODELS[spec["name"]])
        spec = spec["base"] if entry.traits.wraps_base else {}
    found = []
    for module in (entry.build.__module__ for entry in entries):
        package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None)
        if package != "zoo":
            installed = hasattr(sys.modules.get(package), "__path__")
            found.append(package if installed else Path(file or "model.py").name)
    return sorted(set(found))


def _texts(node: Any, keys: Keys = ()) -> Iterator[tuple[Keys, str]]:
    if isinstance(node, str):
        yield keys, node
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _texts(child, (*keys, key))


def _rewritten(config: Config, change: Callable[[Keys, str], str]) -> Config:
    """The config with `change` applied to every text among the options of its model, pipeline and recipe."""

    def visit(node: Any, keys: Keys) -> Any:
        if isinstance(node, dict) and keys not in _PROSE:
            return {key: visit(child, (*keys, key)) for key, child in node.items()}
        if isinstance(node, list):
            return [visit(child, (*keys, index)) for index, child in enumerate(node)]
        return change(keys, node) if isinstance(node, str) else node

    return config.model_copy(
        update={key: visit(getattr(config, key), (key,)) for key in ("model", "pipeline", "recipe")}
    )
