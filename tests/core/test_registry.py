import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import pytest

import zoo
from zoo.core.errors import ZooError
from zoo.core.registry import Registry, Traits
from zoo.models import MODELS

PACKAGE = """
from zoo.core.registry import Registry, Traits
TOOLS = Registry("tool", __name__, fixed=0)
register_tool = TOOLS.decorator(Traits)
"""


@dataclass(frozen=True, kw_only=True)
class ToolTraits(Traits):
    """Register a tool."""

    size: int
    uses: Literal["none", "past"] | Callable[[], str] = "none"
    grip: Literal["left", "right"] = "right"


@pytest.fixture
def shed(tmp_path, monkeypatch):
    """A package with one tool at its top, and one two folders down."""
    (tmp_path / "shed/wood/sharp").mkdir(parents=True)
    for folder, text in {"shed": PACKAGE, "shed/wood": "", "shed/wood/sharp": ""}.items():
        (tmp_path / folder / "__init__.py").write_text(text)
    for module, name in {"axe": "axe", "wood/sharp/fret_saw": "fret-saw"}.items():
        text = f"from shed import register_tool\n@register_tool({name!r})\ndef tool(): return {name!r}"
        (tmp_path / f"shed/{module}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("shed")
    for module in [module for module in sys.modules if module.partition(".")[0] == "shed"]:
        del sys.modules[module]


@pytest.fixture
def tools(shed):
    return Registry[ToolTraits]("tool", "shed", fixed=0)


def test_traits_are_kept_with_their_defaults(tools):
    assert tools.decorator(ToolTraits)("rule", size=3, uses="past")(len) is len
    assert tools["rule"].traits == ToolTraits("rule", size=3, uses="past", grip="right")


def test_a_function_may_stand_for_a_choice_where_the_type_allows_one(tools):
    tools.decorator(ToolTraits)("rule", size=3, uses=str)(len)
    assert tools["rule"].traits.uses is str


@pytest.mark.parametrize(
    ("traits", "message"),
    [
        ({"size": 1, "grips": "left"}, "trait of tool rule: 'grips'. Did you mean 'grip'"),
        ({"size": 1, "grip": "lef"}, "value for grip of tool rule: 'lef'. Did you mean 'left'"),
        ({"size": 1, "uses": "future"}, "Choose from: none, past"),
        ({"size": 1, "grip": str}, "value for grip"),
        ({}, "needs the trait size"),
    ],
)
def test_a_wrong_trait_is_refused_with_the_fix(tools, traits, message):
    with pytest.raises(ZooError, match=message):
        tools.decorator(ToolTraits)("rule", **traits)


def test_a_decorator_without_a_name_says_how_to_write_it():
    with pytest.raises(ZooError, match=r'@register_model\("my_model"\)'):
        zoo.register_model(len)


def test_help_shows_the_traits(tools):
    register = tools.decorator(ToolTraits)
    assert list(inspect.signature(register).parameters) == ["name", "size", "uses", "grip"]
    assert register.__doc__ == "Register a tool."


def test_a_users_model_takes_the_same_traits_as_ours(monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})

    @zoo.register_model("mine", signals_optional=True, quick={"width": 2})
    def mine(inputs, n_classes, width=64):
        return list(inputs), n_classes, width

    assert (MODELS["mine"].traits.signals_optional, MODELS["mine"].traits.quick) == (True, {"width": 2})
    assert zoo.create_model("mine", {"eda": zoo.Input(1, 8, 4.0)}, 3, width=5) == (["eda"], 3, 5)


def test_subpackages_are_searched(shed):
    assert shed.TOOLS.names() == ["axe", "fret-saw"]


def test_one_name_imports_only_the_module_of_that_name(shed):
    assert shed.TOOLS.call("fret-saw") == "fret-saw"
    assert "shed.axe" not in sys.modules
