"""MkDocs hooks that let the same Markdown serve a repository page and the site.

The README becomes the home page. A link that leaves docs/, as to a recipe or a model card, gets a page of its own.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).parents[1]
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = ["README.md", *(f"docs/{file.src_uri}" for file in files.documentation_pages())]
    for source in waiting:  # it grows, as links lead to further files
        text = _markdown(source)
        targets = {link: _resolve(link, source) for link in _LINK.findall(text)}
        waiting += sorted({target for target in targets.values() if _is_outside(target)} - set(waiting))
        if original := files.get_file_from_path(_address(source)):
            files.remove(original)
        inclusion = InclusionLevel.NOT_IN_NAV if _is_outside(source) else InclusionLevel.INCLUDED
        files.append(File.generated(config, _address(source), content=_relink(text, source), inclusion=inclusion))
    return files


def _resolve(link: str, source: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(source), link))


def _is_outside(path: str) -> bool:
    """A link to a missing file gets no page, so that MkDocs reports it."""
    return path != "README.md" and not path.startswith("docs/") and (ROOT / path).exists()


def _address(path: str) -> str:
    """Where a file of the repository is on the site."""
    if _is_outside(path):
        return f"files/{path.removesuffix('.md')}.md"
    return "index.md" if path == "README.md" else path.removeprefix("docs/")


def _relink(text: str, source: str) -> str:
    folder = posixpath.dirname(_address(source)) or "."
    return _LINK.sub(lambda link: posixpath.relpath(_address(_resolve(link[0], source)), folder), text)


def _markdown(source: str) -> str:
    path = ROOT / source
    if path.is_dir():
        entries = (f"- [{entry.name}]({path.name}/{entry.name})" for entry in sorted(path.iterdir()))
        return "\n".join([f"# {source}\n", *entries])
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".md":
        return f"# {source}\n\n````{path.suffix.lstrip('.')}\n{text}````\n"
    # Python-Markdown needs an empty line around a table, and takes a | in a table's code without a backslash.
    text = re.sub(r"^<!--.*-->$", "", text, flags=re.MULTILINE)
    return re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), text)
