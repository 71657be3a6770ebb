"""Renders dempo.svg as the PNG, ICO and ICNS files that the installers need. Needs Pillow."""

import io
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

FOLDER = Path(__file__).resolve().parent


def rendered(size: int) -> Image.Image:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(FOLDER / "dempo.svg")).render(painter)
    buffer = QBuffer()
    image.save(buffer, "PNG")
    return Image.open(io.BytesIO(buffer.data().data()))


if __name__ == "__main__":
    rendered(256).save(FOLDER / "dempo.png", optimize=True)
    small = [rendered(size) for size in (16, 24, 32, 48, 64, 128, 256)]
    small[-1].save(FOLDER / "dempo.ico", sizes=[image.size for image in small], append_images=small[:-1])
    rendered(1024).save(FOLDER / "dempo.icns", append_images=[rendered(2**power) for power in range(5, 10)])
