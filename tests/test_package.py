import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from helpers import ROOT

import zoo

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SOURCES = [path.read_text(encoding="utf-8") for path in (ROOT / "zoo").rglob("*.py")]


def names(requirements):
    return {re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-") for requirement in requirements}


def test_the_dependencies_are_exactly_what_is_imported():
    modules = {"wandb", "tzdata"}  # through Lightning's logger, and through zoneinfo
    for node in (node for source in SOURCES for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            named = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            modules |= {name.partition(".")[0] for name in named}
    providers = packages_distributions()
    imported = names(providers.get(module, [module])[0] for module in modules - sys.stdlib_module_names - {"zoo"})
    assert imported == names(PROJECT["dependencies"])


def test_every_extra_that_a_message_names_exists_and_is_documented():
    asked = {extra for source in SOURCES for extra in re.findall(r'import_extra\("[\w.]+", "(\w+)"\)', source)}
    assert asked == set(PROJECT["optional-dependencies"]) - {"dev", "test"}
    page = (ROOT / "docs/installing.md").read_text(encoding="utf-8")
    assert [extra for extra in asked if f"`{extra}`" not in page] == []


def test_a_type_checker_sees_every_public_name():
    source = (ROOT / "zoo/__init__.py").read_text(encoding="utf-8")
    assert sorted(re.findall(r"import (\w+) as \1$", source, re.MULTILINE)) == sorted(zoo.__all__)


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {zoo.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
