"""Each study's first table in docs/studies.md, with the published figures beside ours, and its list of deviations."""

from collections.abc import Callable
from functools import partial, reduce
from operator import getitem
from pathlib import Path
from typing import Any

import yaml

from benchmarks.docs.table_parts import result, table
from zoo.recipes.draft import shipped_recipes

ROWS = yaml.safe_load(Path(__file__).with_name("studies.yaml").read_text(encoding="utf-8"))


def _published_blocks(study: str) -> dict[str, dict[str, Any]]:
    """In the table's order. A recipe that has no row is an error."""
    paths = {name.partition("/")[2]: path for name, path in shipped_recipes().items() if name.startswith(f"{study}/")}
    order = sorted(paths, key=[row[0] for row in ROWS[study]].index)
    return {name: yaml.safe_load(paths[name].read_text(encoding="utf-8"))["published"] for name in order}


def _measured(path: str) -> str:
    name, *keys = (part.strip() for part in path.split(">"))
    found = reduce(getitem, keys, result(name))
    return f"{found['balanced_accuracy'] if isinstance(found, dict) else found:.3f}"


def figures(study: str) -> str:
    blocks, rows = _published_blocks(study), []
    for name, tested, published, *measured in ROWS[study]:
        theirs = f"{reduce(getitem, published.split('/'), blocks[name]):.3f}" if published else ""
        ours = [_measured(measured[0]), f"{measured[1]}: {_measured(measured[2])}"] if measured else ["None fits", ""]
        rows.append([f"[`{name}`](../recipes/{study}/{name}.yaml)", tested, theirs, *ours])
    return table([f"Recipe in `{study}/`", "The study's test", "Published", "Ours, on the stand-in", "Control"], rows)


def deviations(study: str) -> str:
    """One item for each set of recipes that share some."""
    blocks, recipes, items = _published_blocks(study), dict[str, list[str]](), dict[str, list[str]]()
    for name, block in blocks.items():
        for deviation in block["deviations"]:
            recipes.setdefault(deviation, []).append(f"`{name}`")
    if len(blocks) == 1:
        return "\n".join(f"- {deviation}" for deviation in recipes)
    for deviation, names in recipes.items():
        items.setdefault(", ".join(names) if len(names) < len(blocks) else "All", []).append(deviation)
    return "\n".join(f"- {names}: {' '.join(sentences)}" for names, sentences in items.items())


TABLES: dict[str, Callable[[], str]] = {
    f"{study}_{make.__name__}": partial(make, study) for study in ROWS for make in (figures, deviations)
}
