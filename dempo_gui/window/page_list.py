"""The pages, in the order of the work."""

from importlib import import_module

from PySide6.QtWidgets import QWidget

from dempo_gui.state.document import Document

SECTIONS = {
    "Set up": ("data", "forecasts", "mandate"),
    "Choose": ("frontier", "portfolio", "shortlist"),
    "Verify": ("checks", "compare"),
}
PAGE_KEYS = tuple(key for keys in SECTIONS.values() for key in keys)


def build_page(key: str, document: Document) -> QWidget:
    """Imported only now, which keeps the charts and the engine off the way to the first window."""
    return getattr(import_module(f"dempo_gui.pages.{key}.page"), f"{key.title()}Page")(document)
