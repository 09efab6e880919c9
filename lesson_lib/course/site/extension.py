"""What the book needs beyond Sphinx's settings."""

import html
import inspect
import json
import posixpath
import re
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from lesson_lib.course.editions import SOLUTIONS
from lesson_lib.course.site import colab
from lesson_lib.course.site.docstrings import to_rst
from lesson_lib.course.site.repository import Repository, read_repository


def setup(app: Sphinx) -> None:
    app.add_config_value("course_root", "", "env")
    app.add_config_value("course_repo", "", "env")
    app.connect("source-read", _fold_sources)
    app.connect("source-read", _respell_anchors)
    app.connect("doctree-read", _describe_pictures)
    app.connect("doctree-read", _link_to_repository)
    app.connect("doctree-read", _keep_solutions_from_search)
    app.connect("autodoc-process-docstring", _convert_docstring)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("html-page-context", _add_binder_button, priority=600)  # after the theme's buttons
    app.connect("html-page-context", _add_colab_button, priority=599)
    app.connect("build-finished", _trim_static, priority=600)  # after the files are copied


def _repository(app: Sphinx) -> Repository | None:
    return read_repository(app.config.course_repo) if app.config.course_repo else None


def _fold_sources(app: Sphinx, page: str, source: list[str]) -> None:
    """Fold the cells that JupyterLab folds, under the comment on their first line."""
    if app.env.doc2path(page).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        metadata = cell["metadata"]
        if cell["cell_type"] == "code" and metadata.get("jupyter", {}).get("source_hidden"):
            name = html.escape("".join(cell["source"]).partition("\n")[0].lstrip("# "))
            metadata["tags"] = sorted({*metadata.get("tags", []), "hide-input"})
            prompt = name.replace("{", "{{").replace("}", "}}")  # MyST-NB formats it
            metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
    source[0] = json.dumps(notebook, ensure_ascii=False)


def _respell_anchors(_app: Sphinx, _page: str, source: list[str]) -> None:
    """JupyterLab keeps a heading's capitals and punctuation in a link to it, and MyST does not."""
    source[0] = re.sub(
        r"(?<=\.ipynb#)[^)\s\"]+(?=\))",
        lambda anchor: re.sub(r"[^\w-]", "", unquote(anchor[0]).lower()),
        source[0],
    )


def _describe_pictures(_app: Sphinx, doctree: nodes.document) -> None:
    """Use the text form of a stored picture as its alt text."""
    for bundle in doctree.findall(nodes.container):
        if bundle.get("nb_element") == "mime_bundle":
            forms = {form.get("mime_type"): form for form in bundle.findall(nodes.container)}
            if "text/plain" in forms:
                for image in bundle.findall(nodes.image):
                    image["alt"] = " ".join(forms["text/plain"].astext().split())


def _link_to_repository(app: Sphinx, doctree: nodes.document) -> None:
    """Send a link to a file that the book leaves out to the repository, or else show its path."""
    repository = _repository(app)
    for link in list(doctree.findall(addnodes.pending_xref)):
        if link["reftype"] != "myst" or link.get("refdomain") == "doc":
            continue
        target = posixpath.join(posixpath.dirname(app.env.docname), link["reftarget"])
        name = posixpath.normpath(target.partition("#")[0])
        if not _is_in_repository(Path(app.config.course_root), name):
            continue  # Sphinx will warn of it
        if url := repository and repository.file(name):
            link.replace_self(nodes.reference("", "", *link.children, refuri=url))
        elif link.astext() == name:
            link.replace_self(link.children)
        else:
            path = [nodes.Text(" ("), nodes.literal(name, name), nodes.Text(")")]
            link.replace_self([*link.children, *path])


def _is_in_repository(root: Path, name: str) -> bool:
    top = name.partition("/")[0]
    if top in ("", ".."):
        return False
    # A wheel holds only part of the repository, so the rest is taken on trust.
    can_tell = (root / "pyproject.toml").exists() or (root / top).exists()
    return (root / name).exists() or not can_tell


def _keep_solutions_from_search(app: Sphinx, _doctree: nodes.document) -> None:
    """An excerpt among the results would give an answer away."""
    if app.env.docname.startswith(f"{SOLUTIONS}/"):
        app.env.metadata[app.env.docname]["no-search"] = ""


def _convert_docstring(*event: Any) -> None:
    lines: list[str] = event[-1]
    if lines:
        lines[:] = to_rst("\n".join(lines)).split("\n")


def _skip_fields(_app: Sphinx, owner: str, _name: str, member: object, *_: Any) -> bool | None:
    """A class's signature already lists its fields."""
    is_code = inspect.isroutine(member) or isinstance(member, property | cached_property)
    return True if owner == "class" and not is_code else None


def _add_binder_button(
    app: Sphinx, page: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    # The theme's own button hides in a menu, and knows only a few hosts.
    repository = _repository(app)
    if repository and context.get("page_source_suffix") == ".ipynb":
        button = {
            "type": "link",
            "url": repository.binder(f"{page}.ipynb"),
            "text": "Binder",
            "tooltip": "Run this notebook on Binder",
            "icon": "fas fa-rocket",
            "label": "binder",
        }
        context["header_buttons"].insert(0, button)


def _add_colab_button(
    app: Sphinx, page: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    repository = _repository(app)
    url = repository and colab.address(repository, f"{page}.ipynb")
    if url and context.get("page_source_suffix") == ".ipynb":
        button = {"type": "link", "url": url, "text": "Colab", "label": "colab"}
        button |= {"tooltip": "Run this notebook on Colab", "icon": "fas fa-play"}
        context["header_buttons"].insert(0, button)


def _trim_static(app: Sphinx, _error: Exception | None) -> None:
    """Drop MathJax's alternative bundles and other languages, and the theme's source maps."""
    static = Path(app.outdir, "_static")
    needed = (app.config.mathjax_path, "mathjax/sre/mathmaps/en.json")
    for pattern in ("mathjax/*.js", "mathjax/sre/mathmaps/??.json", "**/*.map", "locales/**/*.?o"):
        for path in static.glob(pattern):
            if path.relative_to(static).as_posix() not in needed:
                path.unlink()
