"""A passing remark at the foot of the window. It takes no room from the page and needs no answer."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from dempo_gui.widgets.text import Label

_WIDEST = 640
_LEAST_MS, _MS_A_LETTER = 2500, 50


class Toast(Label):
    def __init__(self, window: QWidget) -> None:
        super().__init__()
        self.setParent(window)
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
        room = self.window().size()
        self.move((room.width() - self.width()) // 2, room.height() - self.height() - 24)
        self.raise_()
        self.show()
        self._timer.start(_LEAST_MS + _MS_A_LETTER * len(message))
