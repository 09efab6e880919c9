"""A Sphinx extension that puts the chapters' parts in the menu, and the glossary in the search."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_GLOSSARY = "notebooks/glossary"


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _index_terms)
    app.connect("html-page-context", _list_parts, priority=600)  # after the theme has its menu


def _index_terms(app: Sphinx, doctree: nodes.document) -> None:
    """Make each term's row an index entry, which the search ranks above any mention of it."""
    if app.env.docname != _GLOSSARY:
        return
    entries = []
    for section in doctree.findall(nodes.section):
        if section[0].astext() == "Terms":
            for body in section.findall(nodes.tbody):
                for row in body.findall(nodes.row):
                    term = row[0].astext()
                    row["ids"].append(anchor := nodes.make_id(f"term {term}"))
                    entries.append(("single", term, anchor, "main", None))
    doctree.append(addnodes.index(entries=entries))


def _list_parts(
    app: Sphinx, page: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    """The theme's menu stops at whole pages, and strips any link to a heading."""
    without_parts = context["generate_toctree_html"]

    def with_parts(**options: Any) -> Any:
        menu = without_parts(**options)
        for chapter in app.env.tocs:
            address = context["pathto"](chapter)
            link = menu.select_one(f'li:not(.has-children) > a[href="{address}"]')
            if link and (parts := _parts(app, chapter)):
                prefix = address.rstrip("#")
                _unfold(menu, link, {prefix + x: title for x, title in parts}, chapter == page)
        return menu

    context["generate_toctree_html"] = with_parts
    app.add_js_file("navigation.js", loading_method="defer")


def _parts(app: Sphinx, page: str) -> list[tuple[str, str]]:
    if not page.startswith("notebooks/"):
        return []
    headings = [(x["anchorname"], x.astext()) for x in app.env.tocs[page].findall(nodes.reference)]
    return [(anchor, title) for anchor, title in headings if title.startswith("Part ")]


def _unfold(menu: Any, link: Any, parts: dict[str, str], is_open: bool) -> None:
    """Give a chapter's link the theme's own markup for a folded list."""

    def add(parent: Any, name: str, classes: str = "", **attributes: str) -> Any:
        tag = menu.new_tag(name, attrs={"class": classes, **attributes})
        parent.append(tag)
        return tag

    link.parent["class"].append("has-children")
    fold = add(link.parent, "details", **({"open": ""} if is_open else {}))
    summary = add(fold, "summary", **{"aria-label": f"The parts of {link.text}"})
    add(add(summary, "span", "toctree-toggle"), "i", "fa-solid fa-chevron-down")
    items = add(fold, "ul", "parts")
    for address, title in parts.items():
        add(add(items, "li", "toctree-l2"), "a", "reference internal", href=address).string = title
