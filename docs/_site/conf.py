"""Sphinx's settings. The package `manual` beside this file adds what is generated."""

import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE), str(HERE.parents[1] / "clients/python")]

project = html_title = "balancing-gym"
extensions = ["myst_parser", "manual.site"]
exclude_patterns = ["_site"]
myst_heading_anchors = 3
# Quotes and dashes are typed as they are meant, and `--flag` must keep its two hyphens.
smartquotes = False
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
html_use_index = False
