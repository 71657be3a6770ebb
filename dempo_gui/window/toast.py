"""A passing remark over the page's title, clear of the results. It needs no answer."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QWidget

from dempo_gui.widgets.text import Label

_WIDEST = 640
_LEAST_MS, _MS_A_LETTER = 2500, 50


class Toast(Label):
    def __init__(self, pages: QWidget) -> None:
        super().__init__()
        self._pages = pages
        self.setParent(pages.window())
        self.setObjectName("toast")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def show_message(self, message: str) -> None:
        self.setText(message)
        self.setWordWrap(False)
        self.adjustSize()
        if self.width() > _WIDEST:
            self.setWordWrap(True)
            self.resize(_WIDEST, self.heightForWidth(_WIDEST))
        self.move(self._pages.mapTo(self.window(), QPoint((self._pages.width() - self.width()) // 2, 6)))
        self.raise_()
        self.show()
        self._timer.start(_LEAST_MS + _MS_A_LETTER * len(message))
