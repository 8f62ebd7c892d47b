"""What a module registers, read from its source. Importing the models would load torch and scikit-learn."""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple


class Outline(NamedTuple):
    summary: str
    defaults: dict[str, Any]  # of each parameter, with None if it has none


class NeedsImportError(Exception):
    """The source alone does not say what the module registers."""


class _Globals(dict):
    """A module's top-level names, each evaluated or imported only when a default asks for it."""

    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree

    def evaluate(self, node: ast.expr) -> Any:
        return eval(compile(ast.Expression(node), "<default>", "eval"), {}, self)

    def __missing__(self, name: str) -> Any:
        for node in self.tree.body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
                return self.evaluate(node.value)
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                if (alias.asname or alias.name) == name and (module := getattr(node, "module", None)):
                    return getattr(import_module(module), alias.name, None) or import_module(f"{module}.{alias.name}")
        raise KeyError(name)


def outlines(path: Path, decorator: str) -> dict[str, Outline]:
    """By name, the functions and classes at the top of a file that have `decorator`."""
    tree, found = ast.parse(path.read_bytes()), {}
    names = _Globals(tree)
    for node in tree.body:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            if isinstance(node, ast.For) or f"{decorator}(" in ast.unparse(node):
                raise NeedsImportError(path)
            continue
        for call in node.decorator_list:
            if isinstance(call, ast.Call) and ast.unparse(call.func) == decorator:
                try:
                    summary = (ast.get_docstring(node) or "").partition("\n")[0]
                    found[names.evaluate(call.args[0])] = Outline(summary, _defaults(node, names))
                except (NameError, IndexError) as error:
                    raise NeedsImportError(path) from error
    return found


def _defaults(node: ast.FunctionDef | ast.ClassDef, names: _Globals) -> dict[str, Any]:
    if isinstance(node, ast.ClassDef):
        own = [one for one in node.body if isinstance(one, ast.FunctionDef) and one.name == "__init__"]
        return dict(list(_defaults(own[0], names).items())[1:])
    given = node.args
    positional = [*given.posonlyargs, *given.args]
    pairs = [
        *zip(positional, [None] * (len(positional) - len(given.defaults)) + [*given.defaults], strict=True),
        (given.vararg, None),
        *zip(given.kwonlyargs, given.kw_defaults, strict=True),
        (given.kwarg, None),
    ]
    return {one.arg: default and names.evaluate(default) for one, default in pairs if one}
