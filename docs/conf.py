"""The settings with which Sphinx builds the manual's site. Nothing is fetched, or run."""

from sim.version import VERSION

project = "stableshop"
release = VERSION
html_title = f"stableshop {VERSION}"
html_theme = "furo"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]

extensions = ["myst_nb"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # The notebooks hold their output, and the tests run them.
highlight_language = "text"


def setup(app):
    """Show CSV as plain text, since Pygments has no lexer for it."""
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
