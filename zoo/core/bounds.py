"""Annotations for options. Recipes are checked against them before any work starts."""

from typing import Annotated

from annotated_types import Ge, Gt, Lt

Positive = Annotated[float, Gt(0), Lt(1e12)]
NonNegative = Annotated[float, Ge(0), Lt(1e12)]
Share = Annotated[float, Ge(0), Lt(1)]
Count = Annotated[int, Ge(1)]
Several = Annotated[int, Ge(2)]
Natural = Annotated[int, Ge(0)]
