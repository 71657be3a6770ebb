"""What a user would find cut off, squeezed or out of reach in a window."""

from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractScrollArea,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QScrollArea,
    QTabBar,
    QWidget,
)

from dempo_gui.widgets.text import ElidedLabel


def misfits(window, room):
    # A change of size passes up through the layouts one turn at a time.
    for _ in range(6):
        QApplication.processEvents()
    found = []
    if not room.expandedTo(window.size()) == room == room.expandedTo(window.layout().minimumSize()):
        found.append(f"It is {window.size().toTuple()}, and needs {window.layout().minimumSize().toTuple()}")
    for widget in _parts(window):
        if fault := _fault(widget):
            words = widget.text()[:40] if isinstance(widget, QLabel | QAbstractButton) else ""
            found.append(f"{type(widget).__name__} {words or widget.accessibleName()!r} {fault}")
    return found


def _parts(widget):
    """Tables and charts arrange their own insides."""
    for child in widget.children():
        if isinstance(child, QWidget) and child.isVisible() and not child.isWindow():
            yield child
            if isinstance(child, QScrollArea):
                yield from _parts(child.widget())
            elif not isinstance(child, QAbstractScrollArea):
                yield from _parts(child)


def _fault(widget):
    least = widget.minimumSizeHint().boundedTo(widget.sizeHint())
    if widget.width() and not widget.parentWidget().rect().contains(widget.geometry()):
        return "is cut off"
    if isinstance(widget, QScrollArea) and widget.widget().width() > widget.viewport().width():
        return f"is {widget.widget().width() - widget.viewport().width()} too narrow"
    if isinstance(widget, QTabBar) and widget.width() < widget.sizeHint().width():
        return "hides a tab"
    if isinstance(widget, QAbstractItemView) and widget.model() and widget.parentWidget().layout():
        rows = min(widget.model().rowCount(), 2)
        return "shows too few rows" if rows and widget.viewport().height() < 20 * rows else None
    if isinstance(widget, QLabel) and widget.wordWrap():
        return "loses lines" if widget.height() < widget.heightForWidth(widget.width()) else None
    if isinstance(widget, QLabel | QAbstractButton | QComboBox | QLineEdit):
        gives_way = isinstance(widget, ElidedLabel) or widget.maximumWidth() <= widget.width()
        if widget.height() < least.height() or (widget.width() < least.width() and not gives_way):
            return f"is squeezed to {widget.size().toTuple()} from {least.toTuple()}"
    return None
