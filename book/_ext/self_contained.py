"""A Sphinx extension that keeps the pages from naming a hosted script that they never use."""

from typing import Any


def drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove the scripts of Thebe, which Jupyter Book adds to every page."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}".lower()]


def setup(app: Any) -> dict[str, bool]:
    """Run after every extension that adds scripts."""
    app.connect("html-page-context", drop_thebe, priority=999)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
