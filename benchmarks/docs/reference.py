"""The Python reference, from the signatures and docstrings of what ``zoo`` makes public."""

import dataclasses
import inspect
import re
from functools import cached_property
from typing import Any

import zoo
from benchmarks.docs.table_parts import table
from zoo.adapters.feature_adapter import DomainFeatures
from zoo.adapters.network_adapter import StepOutputs
from zoo.benchmarking.recipe_windows import RecipeWindows
from zoo.inference.pretrained import Pretrained
from zoo.pipeline.state import PipelineState

# Users are handed these, and never import them.
GIVEN = {
    Pretrained: "`zoo.load_pretrained` and `zoo.train` return it.",
    RecipeWindows: "`zoo.load_windows` returns it.",
    PipelineState: "A step gets it.",
    DomainFeatures: "`FeatureAdapter.align` gets it.",
    StepOutputs: "`NetworkAdapter.loss` gets it.",
}


def reference() -> str:
    things = {name: getattr(zoo, name) for name in sorted(zoo.__all__) if name != "dsp"}
    parts: dict[str, list[str]] = {"Functions": [], "Decorators": [], "Classes": []}
    for name, thing in things.items():
        part = "Classes" if inspect.isclass(thing) else "Decorators" if name.startswith("register_") else "Functions"
        call = "" if thing is zoo.ZooError else f"```text\n{_call(f'zoo.{name}', thing)}\n```"
        parts[part] += [f"### zoo.{name}", call, _markdown(thing), _members(thing)]
    parts["Objects that you are given"] = [
        text for kind, use in GIVEN.items() for text in (f"### {kind.__name__}", use, _markdown(kind), _members(kind))
    ]
    functions = ((name, getattr(zoo.dsp, name)) for name in sorted(zoo.dsp.__all__))
    rows = ([f"`{_call(name, function, wrap=False)}`", _summary(function)] for name, function in functions)
    parts["zoo.dsp"] = [table(["Function", "What it does"], rows)]
    return "\n\n".join(text for title, texts in parts.items() for text in (f"## {title}", *texts) if text)


def _call(name: str, thing: Any, wrap: bool = True) -> str:
    """The signature without annotations, which would name modules that are not public."""
    parameters = inspect.signature(thing).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    call = name + str(inspect.Signature(plain))
    if not wrap or len(call) <= 110:
        return call
    lines = [""]
    for word in call.split(", "):
        lines += ["    "] * (len(lines[-1]) + len(word) > 108)
        lines[-1] += f"{word}, "
    return "\n".join(line.rstrip() for line in lines).removesuffix(",")


def _markdown(thing: Any) -> str:
    """A docstring, with its Args and Attributes as lists."""
    text = inspect.cleandoc(thing.__doc__ or "").replace("``", "`")
    text = re.sub(r"^(Args|Attributes|Returns):\n", "", text, flags=re.MULTILINE)
    return re.sub(r"^    (\w+): ", r"- `\1`: ", text, flags=re.MULTILINE).replace("\n        ", "\n  ")


def _summary(thing: Any) -> str:
    return " ".join(_markdown(thing).partition("\n\n")[0].split()).replace("|", r"\|")


def _members(kind: Any) -> str:
    if not inspect.isclass(kind):
        return ""
    own = {
        name: member
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("zoo.")
        for name, member in vars(base).items()
        if not name.startswith("_")
    }
    rows = [
        [f"`.{_call(name, member, wrap=False) if inspect.isfunction(member) else name}`", _whole(member)]
        for name, member in own.items()
        if inspect.isfunction(member) or isinstance(member, property | cached_property)
    ]
    fields = [one.name for one in dataclasses.fields(kind)] if kind in GIVEN and dataclasses.is_dataclass(kind) else []
    plain = [f"`.{name}`" for name in fields if name[0] != "_" and f"{name}: " not in (kind.__doc__ or "")]
    plain += [name for name, text in rows if not text]
    described = [row for row in rows if row[1]]
    texts = [
        table(["Member", "What it gives"], described) * bool(described),
        f"It also has {', '.join(plain)}." * bool(plain),
    ]
    return "\n\n".join(filter(None, texts))


def _whole(member: Any) -> str:
    return " ".join(_markdown(member).split()).replace("|", r"\|")
