"""The look of the product: colours, fonts and icons, in light and dark."""

import sys
from dataclasses import asdict, dataclass
from functools import cache
from string import Template
from typing import Literal

from PySide6.QtCore import QByteArray, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from dempo_engine.common import bundled

Mode = Literal["system", "light", "dark"]
Tone = Literal["info", "success", "warning", "danger"]
FontRole = Literal["body", "strong", "small", "heading", "title", "figure", "display", "code"]


@dataclass(frozen=True)
class Colours:
    """Hex colours. `window` lies behind cards and `surface` inside them; a `_soft` colour is a background."""

    window: str
    surface: str
    stripe: str
    hover: str
    border: str
    outline: str
    grid: str
    text: str
    muted: str
    disabled: str
    accent: str
    accent_fill: str
    accent_hover: str
    accent_soft: str
    on_accent: str
    info: str
    info_soft: str
    success: str
    success_soft: str
    warning: str
    warning_soft: str
    danger: str
    danger_soft: str
    sidebar: str
    sidebar_text: str
    sidebar_active: str
    # After Okabe and Ito, and Tol: told apart under the common kinds of colour blindness.
    series: tuple[str, ...]


LIGHT = Colours(
    window="#f3f5f8",
    surface="#ffffff",
    stripe="#f8f9fb",
    hover="#eceff4",
    border="#dfe3ea",
    outline="#c3cad6",
    grid="#e9ecf1",
    text="#1b2433",
    muted="#5a6577",
    disabled="#98a1b0",
    accent="#1463b8",
    accent_fill="#1463b8",
    accent_hover="#0f529b",
    accent_soft="#dfecfa",
    on_accent="#ffffff",
    info="#1463b8",
    info_soft="#e8f1fb",
    success="#0b7254",
    success_soft="#e3f4ed",
    warning="#8a5700",
    warning_soft="#fdf3dc",
    danger="#b5311b",
    danger_soft="#fce9e5",
    sidebar="#14233a",
    sidebar_text="#b8c4d6",
    sidebar_active="#263d5f",
    series=(
        *("#1463b8", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
        *("#5b4aa8", "#999933", "#882255", "#7fcdbb", "#8c6d46", "#64748b"),
    ),
)
DARK = Colours(
    window="#14181f",
    surface="#1d232c",
    stripe="#212832",
    hover="#2a323e",
    border="#2e3743",
    outline="#465262",
    grid="#29313c",
    text="#e4e9f0",
    muted="#9ca8b8",
    disabled="#657182",
    accent="#6cb0f5",
    accent_fill="#2470c6",
    accent_hover="#3381d9",
    accent_soft="#223b59",
    on_accent="#ffffff",
    info="#6cb0f5",
    info_soft="#1b2c42",
    success="#56cba1",
    success_soft="#17332c",
    warning="#eab750",
    warning_soft="#382f1a",
    danger="#ff907a",
    danger_soft="#412522",
    sidebar="#0d1117",
    sidebar_text="#9ca8b8",
    sidebar_active="#1f2f47",
    series=(
        *("#5aa2f0", "#f0b030", "#2fc496", "#e094c0", "#a5dcf7", "#f07838"),
        *("#9d8fe6", "#c4c45a", "#c9588a", "#a8e6d4", "#bd9b70", "#94a3b8"),
    ),
)

# Size relative to the body text, and whether it is bold.
_FONTS: dict[FontRole, tuple[float, bool]] = {
    "body": (1.0, False),
    "strong": (1.0, True),
    "small": (0.9, False),
    "heading": (1.05, True),
    "title": (1.4, True),
    "figure": (1.45, True),
    "display": (2.4, True),
    "code": (0.9, False),
}
_LINUX_FAMILIES = ["Inter", "Noto Sans", "Cantarell", "Ubuntu", "Liberation Sans"]
_ICON_SIZES = (16, 18, 32, 36, 48, 96)


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT
        self.mode: Mode = "light"
        self._installed = False

    @property
    def dark(self) -> bool:
        return self.colours is DARK

    def apply(self, mode: Mode) -> None:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        hints = application.styleHints()
        if not self._installed:
            self._installed = True
            application.setStyle("Fusion")
            application.setFont(_body_font(application.font()))
            hints.colorSchemeChanged.connect(self._follow_system)
        self.mode = mode
        # Also turns the title bar and the system's own dialogs.
        schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
        hints.setColorScheme(schemes.get(mode, Qt.ColorScheme.Unknown))
        dark = hints.colorScheme() == Qt.ColorScheme.Dark if mode == "system" else mode == "dark"
        self.colours = DARK if dark else LIGHT
        # Qt takes several times longer to swap one style sheet for another than to drop it and set anew.
        application.setStyleSheet("")
        application.setPalette(_palette(self.colours))
        sheet = Template(bundled("resources", "style.qss").read_text(encoding="utf-8"))
        icons = bundled("resources", "icons").as_posix()
        application.setStyleSheet(sheet.substitute(asdict(self.colours), icons=icons))
        self.changed.emit()

    def series(self, index: int) -> str:
        return self.colours.series[index % len(self.colours.series)]

    def tone(self, tone: Tone | Literal["muted", "accent"]) -> str:
        return getattr(self.colours, tone)

    def translucent(self, colour: str, opacity: float) -> QColor:
        result = QColor(colour)
        result.setAlphaF(opacity)
        return result

    def font(self, role: FontRole = "body") -> QFont:
        body = QApplication.font()
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont) if role == "code" else QFont(body)
        scale, bold = _FONTS[role]
        font.setPointSizeF(body.pointSizeF() * scale)
        font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
        return font

    def icon(self, name: str, colour: str | None = None, *, gap: float = 0.0) -> QIcon:
        """A line icon from resources/icons, in the muted colour unless another is given.

        `gap` adds room on its right, as a share of its width: Qt has no setting for that on a button.
        """
        icon = QIcon()
        for mode, ink in (
            (QIcon.Mode.Normal, colour or self.colours.muted),
            (QIcon.Mode.Disabled, self.colours.disabled),
        ):
            for pixmap in _pixmaps(name, ink, gap):
                icon.addPixmap(pixmap, mode)
        return icon

    def _follow_system(self, scheme: Qt.ColorScheme) -> None:
        if self.mode == "system" and (scheme == Qt.ColorScheme.Dark) != self.dark:
            self.apply("system")


@cache
def _pixmaps(name: str, colour: str, gap: float) -> tuple[QPixmap, ...]:
    drawing = bundled("resources", "icons", f"{name}.svg").read_text(encoding="utf-8")
    renderer = QSvgRenderer(QByteArray(drawing.replace("currentColor", colour).encode()))
    pixmaps = tuple(QPixmap(round(size * (1 + gap)), size) for size in _ICON_SIZES)
    for pixmap in pixmaps:
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter, QRectF(0, 0, pixmap.height(), pixmap.height()))
    return pixmaps


def _body_font(system: QFont) -> QFont:
    font = QFont(system)
    if sys.platform.startswith("linux"):
        # The usual fallback, DejaVu Sans, is too wide for tables.
        font.setFamilies([*_LINUX_FAMILIES, system.family()])
        font.setPointSizeF(10)
    return font


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.surface), QColor(colours.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for roles, colour in (
        (texts, colours.text),
        ((role.Base, role.Button, role.ToolTipBase), colours.surface),
        ((role.AlternateBase,), colours.stripe),
        ((role.Highlight,), colours.accent_soft),
        ((role.Link, role.LinkVisited, role.Accent), colours.accent),
        ((role.PlaceholderText,), colours.disabled),
        ((role.Mid, role.Dark), colours.outline),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.disabled))
    return palette


theme = Theme()
