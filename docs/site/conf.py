"""Sphinx's settings. Nothing is fetched, at build time or by a reader: the maths becomes MathML."""

import logging
import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = html_title = "pyomo_bary"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["lessons/downloads"]
html_theme = "furo"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_copyright = html_copy_source = False
html_math_renderer = "mathml"
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
nb_execution_mode, nb_execution_raise_on_error, nb_execution_timeout = "force", True, 120
nb_code_prompt_show, nb_code_prompt_hide = "Show the solution", "Hide the solution"
nb_merge_streams = True
autodoc_typehints, autodoc_member_order, napoleon_use_ivar = "none", "bysource", True
smartquotes = False  # "--flags" and quoted values must stay as they are typed
logging.getLogger("traitlets").disabled = True  # a line for each kernel


def _inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _block(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="maths">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def _as_written(*event: object) -> None:
    """Docstrings write |S*| and lambda_i as plain text, outside ``code`` and examples."""
    lines = event[-1]
    escaped = r"(^\s*(?:>>>|\.\.\.) .*|``.*?``)|[|*]|_(?!\w)"
    lines[:] = [re.sub(escaped, lambda found: found[1] or "\\" + found[0], line) for line in lines]


def _without_private_arguments(*event: object) -> tuple[object, object]:
    *_, signature, returned = event
    return signature and re.sub(r", _\w+(=(\(\)|[^,)]+))?", "", signature), returned


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    app.connect("autodoc-process-signature", _without_private_arguments)
    app.connect("autodoc-process-docstring", _as_written, priority=100)
