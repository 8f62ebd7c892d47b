"""Templates. Whatever goes into an HTML page is escaped, and its pictures are embedded."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from zoo.reports import text


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("zoo.reports"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(text=text, **values)
