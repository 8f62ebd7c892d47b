"""The look that all plots share."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREY = "#0072B2", "#D55E00", "#8a8f98"
_OTHERS = ["#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#000000"]
WIDTH = 9.5
MAX_LEGEND_ENTRIES = 8


@contextmanager
def drawing(height: float, width: float = WIDTH) -> Iterator[Figure]:
    style = {
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "text.parse_math": False,  # a name with dollar signs is still a name
    }
    with rc_context(style):  # type: ignore[arg-type]
        yield Figure((width, height), layout="constrained")


def panel_grid(figure: Figure, count: int, columns: int, **shared: Any) -> list[Any]:
    """`count` axes, in rows of `columns`."""
    panels = list(figure.subplots(-(-count // columns), columns, squeeze=False, **shared).flat)
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", dpi=150)


def webp(figure: Figure) -> bytes:
    """Less sharp than `png`, at a fifth of its size."""
    return _saved(figure, format="webp", dpi=110)


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, **options)
    return buffer.getvalue()


def embedded(image: bytes) -> str:
    return f"data:image/{'webp' if image.startswith(b'RIFF') else 'png'};base64,{base64.b64encode(image).decode()}"


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    fixed = {"rest": BLUE, "stress": RED}
    spare = [colour for name, colour in fixed.items() if name not in classes] + _OTHERS
    others = [name for name in classes if name not in fixed]
    return {name: fixed.get(name) or spare[others.index(name) % len(spare)] for name in classes}


def shortened(name: str, length: int = 40) -> str:
    return name if len(name) <= length else f"…{name[1 - length :]}"
