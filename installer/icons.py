"""The application's icon in each system's format, drawn from the one SVG."""

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from installer.common import ICONS, ROOT

SOURCE = ROOT / "resources" / "icons" / "dempo.svg"
SIZES = (16, 24, 32, 48, 64, 128, 256, 512, 1024)


def write_icons() -> None:
    ICONS.mkdir(parents=True, exist_ok=True)
    *smaller, largest = (_drawn(size) for size in SIZES)
    for name in ("dempo.ico", "dempo.icns"):
        largest.save(ICONS / name, append_images=smaller)


def _drawn(size: int) -> Image.Image:
    image, path = QImage(size, size, QImage.Format.Format_ARGB32), ICONS / f"{size}.png"
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(SOURCE)).render(painter)
    image.save(str(path))
    return Image.open(path)
