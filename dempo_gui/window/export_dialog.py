"""What the committee pack is to say, beside its pages as they will print."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

from PySide6.QtCore import QPointF, QRectF, QSettings, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QResizeEvent,
)
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from dempo_engine.common import DempoError, Monitor, count
from dempo_engine.report import PAGE_SIZE, PageMark, Pages
from dempo_engine.study import PackSection, ReportSettings, embedded_logo
from dempo_gui.background.worker import Worker
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import (
    STRETCH,
    add,
    column,
    form,
    panel,
    resize_within_screen,
    row,
    scrolling,
    scrolling_at_need,
)
from dempo_gui.widgets.text import ElidedLabel, Label, tooltip

EXPORT, EXPORT_AND_OPEN = "Export", "Export and open"

_FORMS = {".xlsx": "Excel workbook", ".pdf": "PDF"}
_SECTION_NAMES = {"stress": "Stress and outlook"}
_FORMS_KEY = "export/forms"
_PAUSE_MS = 350
# In pixels.
_LEAST_PREVIEW, _BETWEEN_PAGES = 300, 10
# Qt rounds the sizes of fonts, so text is set this large and then scaled.
_FONT_PIXELS = 64


class ExportDialog(dialogs.MessageDialog):
    """`names` are the proposals', and `pages_for` lays out the pack, away from the window's thread."""

    def __init__(
        self,
        parent: QWidget,
        report: ReportSettings,
        names: Sequence[str],
        recommended: str,
        suggest_path: Callable[[str], Path],
        pages_for: Callable[[ReportSettings, Monitor], Pages],
    ) -> None:
        super().__init__(parent, "Export the committee pack", "", [EXPORT, EXPORT_AND_OPEN, dialogs.CANCEL])
        self._report, self._first, self._logo = report, recommended, report.logo
        self._suggest_path, self._pages_for = suggest_path, pages_for
        # Set once the analyst has picked a file, and so has agreed to replace it.
        self.chosen_path: Path | None = None
        self.fund = QLineEdit(report.title, placeholderText="Portfolio proposal")
        self.author = QLineEdit(report.author)
        self.recommended = Choice(
            [(name, name) for name in names], tip="Shortlist portfolios to choose among them."
        )
        self.recommended.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.recommended.set_value(recommended)
        self.commentary = QPlainTextEdit(report.commentary, tabChangesFocus=True)
        self.commentary.setPlaceholderText("Why this portfolio, in your own words")
        self.commentary.setMinimumHeight(44)
        self.choose_logo, self.remove_logo = (
            Button("Choose…", self._ask_logo),
            Button("Remove", self._drop_logo),
        )
        self.sections = {
            key: _tick(_SECTION_NAMES.get(key, key.capitalize()), key not in report.leave_out)
            for key in get_args(PackSection)
        }
        self.appendix = _tick("Print the appendix", report.print_appendix)
        self.appendix.setToolTip(
            tooltip("Every point of the frontier, and Check. The workbook always has them.")
        )
        wanted = str(QSettings().value(_FORMS_KEY, " ".join(_FORMS)))
        self.forms = {ending: _tick(name, ending in wanted) for ending, name in _FORMS.items()}
        self.file_name, self.folder = ElidedLabel(), ElidedLabel("", "small", "muted")
        self.change_place = Button("Change…", self._ask_path)
        self.preview, self.status = _Preview(), Label("", "small", "muted", wrap=True)
        self._lay_out()

        self._worker, self._pause = Worker(self), QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._start_preview)
        self._worker.finished.connect(self._show_pages)
        self._worker.failed.connect(lambda error: self.status.setText(f"There is no preview. {error}"))
        ticks = (*self.sections.values(), self.appendix, *self.forms.values())
        fields = (self.fund, self.author, self.commentary)
        for signal in (
            *(own.textChanged for own in fields),
            *(own.toggled for own in ticks),
            self.recommended.committed,
        ):
            signal.connect(self._refresh)
        self._refresh()
        self._pause.start(0)

    @property
    def report(self) -> ReportSettings:
        """The recommendation is named once it is the analyst's own, so that no words drift to another."""
        commentary, name = self.commentary.toPlainText().strip(), self.recommended.value()
        return replace(
            self._report,
            title=self.fund.text().strip(),
            author=self.author.text().strip(),
            recommended=name if commentary or self._report.recommended or name != self._first else "",
            commentary=commentary,
            logo=self._logo,
            leave_out=tuple(key for key, tick in self.sections.items() if not tick.isChecked()),
            print_appendix=self.appendix.isChecked(),
        )

    @property
    def paths(self) -> list[Path]:
        path = self.chosen_path or self._suggest_path(self.fund.text().strip())
        return [path.with_suffix(ending) for ending, tick in self.forms.items() if tick.isChecked()]

    def answer(self) -> str | None:
        choice = super().answer()
        self._pause.stop()
        self._worker.cancel()
        if choice:
            QSettings().setValue(_FORMS_KEY, " ".join(path.suffix for path in self.paths))
        return choice

    def _lay_out(self) -> None:
        sections = QGridLayout()
        sections.setContentsMargins(0, 0, 0, 0)
        for place, tick in enumerate((*self.sections.values(), self.appendix)):
            sections.addWidget(tick, *divmod(place, 2))
        entries = scrolling_at_need(
            column(
                form(
                    ("Fund", self.fund),
                    ("Author", self.author),
                    ("Recommended", self.recommended),
                    ("Commentary", self.commentary),
                    ("Logo", panel(row(self.choose_logo, self.remove_logo, STRETCH))),
                    ("Sections", panel(sections)),
                    ("Save as", panel(row(*self.forms.values(), STRETCH, self.change_place))),
                    ("File name", panel(column(self.file_name, self.folder, spacing=0))),
                )
            )
        )
        entries.setFixedWidth(452)
        pages = scrolling(self.preview)
        pages.setMinimumWidth(_LEAST_PREVIEW)
        pages.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        add(self.body, (row(entries, (column((pages, 1), self.status, spacing=4), 1), spacing=18), 1))
        resize_within_screen(self, 1130, 860)

    def _refresh(self, *_: object) -> None:
        paths = self.paths
        self.file_name.setText(paths[0].stem if paths else "")
        self.folder.setText(f"in {paths[0].parent}" if paths else "")
        self.remove_logo.setVisible(bool(self._logo))
        for button in (self.buttons[EXPORT], self.buttons[EXPORT_AND_OPEN], self.change_place):
            button.set_blocked(None if paths else "Tick the workbook, the PDF or both.")
        self._pause.start(_PAUSE_MS)

    def _start_preview(self) -> None:
        work = partial(self._pages_for, self.report)
        self.status.setText("Laying out the pages…")
        self._worker.start(lambda monitor, emit: work(monitor))

    def _show_pages(self, pages: Pages) -> None:
        self.preview.show_pages(pages.marks, pages.fonts.regular.family)
        self.status.setText(
            f"{count(len(pages.marks), 'page')}, as in the PDF. Your entries stay in the project."
        )

    def _ask_logo(self) -> None:
        if file := dialogs.choose_file(self, "Choose a logo", "Pictures (*.png *.jpg *.jpeg *.gif *.bmp)"):
            try:
                self._logo = embedded_logo(str(file))
            except DempoError as error:
                dialogs.show_error(self, "The logo was not read", error)
            self._refresh()

    def _drop_logo(self) -> None:
        self._logo = ""
        self._refresh()

    def _ask_path(self) -> None:
        first = self.paths[0]
        chosen = dialogs.choose_save_path(
            self, "Save the pack", first, f"{_FORMS[first.suffix]} (*{first.suffix})"
        )
        self.chosen_path = chosen or self.chosen_path
        self._refresh()


class _Preview(QWidget):
    """The pages one below another, painted from the same marks as the PDF."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview")
        self.pages: Sequence[Sequence[PageMark]] = ()
        self._family = ""

    @property
    def _scale(self) -> float:
        return self.width() / PAGE_SIZE[0]

    @property
    def _step(self) -> float:
        return PAGE_SIZE[1] * self._scale + _BETWEEN_PAGES

    def show_pages(self, pages: Sequence[Sequence[PageMark]], family: str) -> None:
        self.pages, self._family = pages, family
        self.setMinimumHeight(round(len(pages) * self._step))
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_pages(self.pages, self._family)

    def paintEvent(self, event: QPaintEvent) -> None:
        first, last = (int(y // self._step) for y in (event.rect().top(), event.rect().bottom()))
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            for number, marks in enumerate(self.pages[first : last + 1], first):
                painter.resetTransform()
                painter.translate(0, number * self._step)
                painter.scale(self._scale, self._scale)
                painter.fillRect(QRectF(0, 0, *PAGE_SIZE), Qt.GlobalColor.white)
                for mark in marks:
                    painter.save()
                    self._paint(painter, mark)
                    painter.restore()

    def _paint(self, painter: QPainter, mark: PageMark) -> None:
        points, colour = [QPointF(*point) for point in mark.points.tolist()], QColor(f"#{mark.colour}")
        if mark.picture:
            painter.drawImage(QRectF(*points), QImage.fromData(mark.picture))
        elif mark.text:
            font, along = QFont(self._family), points[1] - points[0]
            font.setPixelSize(_FONT_PIXELS)
            font.setBold(mark.bold)
            # A mark of direction, where the first letter would mislead.
            text = ("\u200f" if mark.right_to_left else "\u200e") + mark.text
            painter.translate(points[0])
            painter.rotate(-90 if along.y() else 0)
            width = QFontMetricsF(font).horizontalAdvance(text)
            painter.scale(along.manhattanLength() / (width or 1), mark.size / _FONT_PIXELS)
            painter.setFont(font)
            painter.setPen(colour)
            painter.drawText(0, 0, text)
        elif mark.size:
            painter.setPen(
                QPen(colour, mark.size, Qt.PenStyle.DashLine if mark.dashed else Qt.PenStyle.SolidLine)
            )
            painter.drawPolyline(points)
        else:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawPolygon(QPolygonF(points))


def _tick(text: str, checked: bool) -> QCheckBox:
    tick = QCheckBox(text)
    tick.setChecked(checked)
    return tick
