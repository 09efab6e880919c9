"""A Sphinx extension that marks each explorer's still picture, for explorers.js to replace."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from lesson_lib.course.site.frames.jobs import STORED_AS

# The stored picture ends with "Run this cell for the controls", so say where that cell is.
_NOTE = '<p class="explorer-note">A still picture. For the controls, {}.</p></div>'
_IN_NOTEBOOK = "download the notebook from the top of this page and run the cell in Jupyter"


def setup(app: Sphinx) -> None:
    # For each page, the folder of each explorer's frames in turn, or None to leave it still.
    app.add_config_value("course_frames", {}, "env")
    app.connect("doctree-read", _mark_stills)
    app.connect("html-page-context", _add_scripts)


def _mark_stills(app: Sphinx, doctree: nodes.document) -> None:
    folders = iter(app.config.course_frames.get(app.env.docname, []))
    for bundle in list(doctree.findall(_is_explorer)):
        if folder := next(folders, None):
            before = f'<div class="explorer" data-frames="{folder}">'
            after = _NOTE.format(f"turn on JavaScript, or {_IN_NOTEBOOK}")
        else:
            before, after = '<div class="explorer">', _NOTE.format(_IN_NOTEBOOK)
        place = bundle.parent.index(bundle)
        bundle.parent.insert(place + 1, nodes.raw("", after, format="html"))
        bundle.parent.insert(place, nodes.raw("", before, format="html"))


def _is_explorer(node: nodes.Node) -> bool:
    is_bundle = isinstance(node, nodes.container) and node.get("nb_element") == "mime_bundle"
    return is_bundle and any(
        form.get("mime_type") == "text/plain" and form.astext().startswith(STORED_AS)
        for form in node.children
    )


def _add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if folders := [folder for folder in app.config.course_frames.get(page, []) if folder]:
        for script in (*(f"../{folder}/frames.js" for folder in folders), "explorers.js"):
            app.add_js_file(script, loading_method="defer")
