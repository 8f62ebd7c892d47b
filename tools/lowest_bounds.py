"""Print each requirement of the package and its extras at its lower bound, as a constraints file for an installer."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
_TOOLS = ("test", "dev")
# Under a later click, the lowest typer works, but leaves the arguments' descriptions out of --help.
_PEERS = ("click<8.5",)


def lowest_pins(pyproject: Path = PYPROJECT) -> list[str]:
    """The tools and peers of the extras ``test`` and ``dev`` are left free, since no user needs them."""
    project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
    extras = [one for extra, group in project["optional-dependencies"].items() if extra not in _TOOLS for one in group]
    pins = []
    for requirement in (*project["dependencies"], *extras):
        if requirement.startswith(project["name"]):
            continue
        if not (found := re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)[^;]*(;.*)?", requirement)):
            raise SystemExit(f"{pyproject}: {requirement} has no lower bound. Give it one that was tried.")
        pins.append(f"{found[1]}=={found[2]}{found[3] or ''}")
    return pins


if __name__ == "__main__":
    print(*lowest_pins(), *_PEERS, sep="\n")
