"""Sphinx settings. The examples are run by ``sage -t``, not by Sphinx."""

import sage.all  # noqa: F401
from pygments.lexer import inherit
from pygments.lexers.python import PythonLexer
from pygments.token import Generic
from sphinx.application import Sphinx

import sage_qebounds

project = "sage_qebounds"
release = sage_qebounds.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
default_role = "math"
highlight_language = "sage-session"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"
html_show_copyright = False


class SessionLexer(PythonLexer):
    """Python with Sage's prompts, and with output that is no Python."""

    tokens = {"root": [(r"^(sage:|\.\.\.\.:)", Generic.Prompt), (r"^(?!sage:|\.\.\.\.:).+", Generic.Output), inherit]}


def setup(app: Sphinx) -> None:
    app.add_lexer("sage-session", SessionLexer)
