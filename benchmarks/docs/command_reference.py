"""The command reference, from what ``--help`` shows."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from benchmarks.docs.table_parts import table
from zoo.cli import app

_HEADER = ["Argument", "Meaning", "Default"]
_SHARED_BY = 4  # a flag of this many commands is described once


def command_reference() -> str:
    leaves = dict(_leaves("zoo", get_command(app)))
    rows = {name: [_row(parameter) for parameter in command.params] for name, command in leaves.items()}
    counts = Counter(row for own in rows.values() for row in own if row[0].startswith("`--") and row[2] != "required")
    shared = sorted(row for row, count in counts.items() if count >= _SHARED_BY)
    index = (
        [f"[`{name}`](#{name.replace(' ', '-')})", command.help.partition("\n")[0]] for name, command in leaves.items()
    )
    parts = [table(["Command", "What it does"], index), "## Shared flags", table(_HEADER, shared)]
    for name, command in leaves.items():
        parts += [f"## {name}", command.help, f"```text\n{_usage(name, command)}\n```"]
        parts.append(table(_HEADER, [row for row in rows[name] if row not in shared]))
        if flags := [f"`{row[0].strip('`').split()[0]}`" for row in rows[name] if row in shared]:
            parts.append(f"[Shared flags](#shared-flags): {', '.join(flags)}.")
    return "\n\n".join(parts)


def _leaves(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
    for word, child in getattr(command, "commands", {}).items():
        yield from _leaves(f"{name} {word}", child)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _spelling(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value + "..." * (parameter.nargs == -1)
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {value}"


def _usage(name: str, command: Any) -> str:
    arguments = [
        _spelling(one) if one.required else f"[{_spelling(one)}]" for one in command.params if _is_argument(one)
    ]
    needed = [_spelling(one) for one in command.params if one.required and not _is_argument(one)]
    return " ".join([name, *arguments, *needed, "[FLAGS]"])


def _row(parameter: Any) -> tuple[str, ...]:
    unset = parameter.default is None or parameter.default is False
    default = "required" if parameter.required else "" if unset else f"`{parameter.default}`"
    return tuple(cell.replace("|", r"\|") for cell in (f"`{_spelling(parameter)}`", parameter.help or "", default))
