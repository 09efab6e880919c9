"""Sphinx's settings for the book."""

project = html_title = "Decisions under uncertainty"
author = ""
language = "en"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.githubpages",
    "sphinx.ext.mathjax",
    "sphinx.ext.viewcode",
    "sphinx-mathjax-offline",
    "lesson_lib.course.site.extension",
    "lesson_lib.course.site.explorers",
    "lesson_lib.course.site.navigation",
]
highlight_language = "none"
smartquotes = False  # it would turn the two hyphens of an option into a dash

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # the default has neither tables nor mathematics
# A notebook saved by JupyterLab holds live widgets, which need a kernel. Show their pictures.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
myst_heading_anchors = 4
# An unknown command then counts as an error, which the browser test can find.
mathjax3_config = {"tex": {"packages": {"[-]": ["noundefined"]}}}

autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # NumPy's ArrayLike alone expands to several lines
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "back_to_top_button": False,  # on a phone it covers the text
    "footer_content_items": [],
    "navbar_persistent": [],  # or an empty bar with a second search button tops every page
    "search_bar_text": "Search the book",
    "use_fullscreen_button": False,
}
html_static_path = ["static"]
html_css_files = ["book.css", "explorers.css"]
