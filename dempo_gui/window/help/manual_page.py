"""One page of the manual: Markdown, laid out in the theme, with pictures that fit."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser

from dempo_gui.widgets.theme import theme

# The manual's pictures have this many pixels to each of the window's, for sharp screens.
PICTURE_SCALE = 2

_MARGIN = 26
_HEADING_SIZES = {1: 1.8, 2: 1.35, 3: 1.1}


def anchor_of(heading: str) -> str:
    """The name by which Markdown links refer to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


class ManualPage(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.path: Path | None = None
        self.setObjectName("manualPage")
        self.setAccessibleName("Manual")
        self.setOpenLinks(False)
        self._refit = QTimer(self, singleShot=True, interval=120)
        self._refit.timeout.connect(self._fit_pictures)
        theme.changed.connect(self._reload)

    def load(self, path: Path, anchor: str = "") -> None:
        self.path = path
        document = QTextDocument(self)
        document.setDefaultFont(theme.font())
        document.setUndoRedoEnabled(False)
        features = QTextDocument.MarkdownFeature
        document.setMarkdown(
            path.read_text(encoding="utf-8"), features.MarkdownDialectGitHub | features.MarkdownNoHTML
        )
        document.setDocumentMargin(_MARGIN)
        for block in _blocks(document):
            _style_block(block)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _style_table(frame)
        old = self.document()
        replaced_is_ours = old.parent() is self
        self.setDocument(document)
        if replaced_is_ours:
            old.deleteLater()
        self._fit_pictures()
        self._scroll_to(anchor)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._refit.start()

    def _reload(self) -> None:
        if self.path:
            self.load(self.path)

    def _scroll_to(self, anchor: str) -> None:
        for block in _blocks(self.document()):
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top) - 8)

    def _fit_pictures(self) -> None:
        """Scaled here because the browser's own scaling is coarse, which ruins screenshots."""
        room, ratio = self.width() - 2 * _MARGIN - 30, self.devicePixelRatioF()
        for cursor, style in [run for block in _blocks(self.document()) for run in _runs(block)]:
            if not (self.path and style.isImageFormat()):
                continue
            picture = style.toImageFormat()
            scaled = _scaled(self.path.parent / picture.name(), room, ratio)
            if scaled.isNull():
                continue
            self.document().addResource(
                QTextDocument.ResourceType.ImageResource, QUrl(picture.name()), scaled
            )
            picture.setWidth(scaled.width() / ratio)
            picture.setHeight(scaled.height() / ratio)
            cursor.setCharFormat(picture)


@lru_cache(maxsize=16)
def _scaled(path: Path, room: int, ratio: float) -> QImage:
    image = QImage(str(path))
    width = round(ratio * max(min(room, image.width() // PICTURE_SCALE), 100))
    return image if image.isNull() else image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return (document.findBlockByNumber(number) for number in range(document.blockCount()))


def _runs(block: QTextBlock) -> list[tuple[QTextCursor, QTextCharFormat]]:
    """Each stretch of one style, selected."""
    runs = []
    for stretch in block.textFormats():
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + stretch.start)
        cursor.setPosition(cursor.position() + stretch.length, QTextCursor.MoveMode.KeepAnchor)
        runs.append((cursor, QTextCharFormat(stretch.format)))
    return runs


def _style_block(block: QTextBlock) -> None:
    style, cursor = block.blockFormat(), QTextCursor(block)
    level, is_code = style.headingLevel(), style.hasProperty(QTextFormat.Property.BlockCodeLanguage)
    if is_code:
        style.setBackground(QColor(theme.colours.window))
        style.setNonBreakableLines(False)
    elif not cursor.currentTable():
        style.setTopMargin(20 if level > 1 else 2 if block.textList() else 8)
        style.setBottomMargin(2 if block.textList() else 8)
    cursor.setBlockFormat(style)
    for run, look in _runs(block):
        if is_code or look.fontFixedPitch():
            look.setFontFamilies(theme.font("code").families())
            look.setFontPointSize(theme.font("code").pointSizeF())
        if level:
            look.clearProperty(QTextFormat.Property.FontSizeAdjustment)
            look.setFontPointSize(theme.font().pointSizeF() * _HEADING_SIZES.get(level, 1.0))
        if look.isAnchor():
            look.setForeground(QColor(theme.colours.accent))
        run.setCharFormat(look)


def _style_table(table: QTextTable) -> None:
    style = table.format()
    style.setBorder(1)
    style.setBorderCollapse(True)
    style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    style.setBorderBrush(QColor(theme.colours.border))
    style.setCellSpacing(0)
    style.setCellPadding(5)
    style.setTopMargin(6)
    style.setBottomMargin(10)
    table.setFormat(style)
    for column in range(table.columns()):
        heading = table.cellAt(0, column)
        look = heading.format()
        look.setBackground(QColor(theme.colours.window))
        heading.setFormat(look)
