"""Settings of the documentation site: python -m sphinx --fail-on-warning docs build/site"""

import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx_gallery.scrapers import figure_rst

import parcella

ROOT = Path(__file__).resolve().parent.parent
TUTORIALS = """
    overview nuclei grains micrograph_to_mesh cut_out photograph tracking lineage large_volume
    communities single_cells in_napari windowed_model
"""

project, author, release = "Parcella", "The Parcella developers", parcella.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
html_theme, html_title, html_show_copyright = "furo", project, False
templates_path = exclude_patterns = ["templates"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

default_role = "autolink"
autodoc_typehints = "none"
autodoc_inherit_docstrings = True
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True
# On a file system that ignores case, these would share a page with the functions of their name.
autosummary_filename_map = {
    f"parcella.{name}": f"parcella.{name}-class"
    for name in ("Outlines", "Roles", "Scan", "metrics.Significance")
}


def saved_images(block: Any, block_vars: dict[str, Any], gallery: dict[str, Any]) -> str:
    """Show the PNG files that a tutorial's block of code wrote."""
    written = sorted(Path(block_vars["src_file"]).parent.glob("*.png"))
    shown = [shutil.move(path, next(block_vars["image_path_iterator"])) for path in written]
    return "\n".join(figure_rst([path], gallery["src_dir"]) for path in shown)


# Tutorials write files beside themselves, so a copy is run.
_scratch = tempfile.TemporaryDirectory()
sphinx_gallery_conf = {
    "examples_dirs": str(shutil.copytree(ROOT / "examples", Path(_scratch.name, "examples"))),
    "gallery_dirs": "gallery",
    "filename_pattern": r"(?<!in_napari)\.py$",
    "within_subsection_order": lambda name: TUTORIALS.split().index(Path(name).stem),
    "image_scrapers": (saved_images,),
    "capture_repr": (),
    "reset_modules": (),
    "remove_config_comments": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}
suppress_warnings = ["config.cache"]  # The settings above hold functions.


def fit_links(app: Sphinx, page: str, source: list[str]) -> None:
    """Pages link to files, so that they read well in a clone. Lead those links to the site."""
    if page == "index":
        readme = (ROOT / "README.md").read_text("utf-8")
        source[0] = (
            readme.replace("](docs/", "](").replace("](examples", "](../examples") + source[0]
        )
    source[0] = re.sub(r"]\(\.\./examples/(\w+)\.py\)", r"](gallery/\1.rst)", source[0])
    source[0] = source[0].replace("](../examples)", "](gallery/index.rst)")


def hide_constructor(app: Sphinx, what: str, name: str, value: Any, *_: Any) -> Any:
    return ("", None) if what == "class" and getattr(value, "_is_result", False) else None


def hide_foreign(app: Sphinx, what: str, name: str, value: Any, *_: Any) -> bool | None:
    """Leave out what classes inherit from NumPy and scikit-learn."""
    function = getattr(value, "fget", None) or getattr(value, "func", value)
    return None if (getattr(function, "__module__", "") or "").startswith("parcella") else True


def setup(app: Sphinx) -> None:
    app.connect("source-read", fit_links)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("autodoc-skip-member", hide_foreign)
