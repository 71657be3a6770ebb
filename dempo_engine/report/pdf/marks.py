"""What stands on a page. Places are in points from the top left corner, and colours are hexadecimal."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dempo_engine.common.arrays import Floats
from dempo_engine.report.layout.style import Look
from dempo_engine.report.pdf.fonts import Fonts

PAGE_SIZE = (595.28, 841.89)
LEADING = 1.24


@dataclass(frozen=True, eq=False)
class PageMark:
    """One of three things, by what it has.

    With `text`: a line of it in a font of `size`, along the baseline between two `points`.
    With `picture`: a PNG between two corners.
    Otherwise: a path through the `points`, drawn `size` thick, or filled where that is 0.
    """

    points: Floats
    colour: str = "000000"
    size: float = 0.0
    text: str = ""
    bold: bool = False
    right_to_left: bool = False
    dashed: bool = False
    picture: bytes = b""

    def moved(self, x: float, y: float, zoom: float = 1.0) -> "PageMark":
        return replace(self, points=self.points * zoom + (x, y), size=self.size * zoom)


@dataclass(eq=False)
class Piece:
    """A strip across the page that is never split.

    It may `hold` on to the next, and its `header` goes above it where it begins a page.
    """

    fonts: Fonts
    height: float = 0.0
    marks: list[PageMark] = field(default_factory=list)
    hold: bool = False
    header: "Piece | None" = None

    def line(self, points: ArrayLike, colour: str, size: float = 0.4, dashed: bool = False) -> None:
        self.marks.append(PageMark(np.asarray(points, float), colour, size, dashed=dashed))

    def shape(self, points: ArrayLike, colour: str) -> None:
        self.line(points, colour, 0.0)

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], colour)

    def text(
        self,
        text: str,
        x: float,
        y: float,
        room: float,
        look: Look,
        align: float = 0.0,
        upright: bool = False,
    ) -> float:
        """Wrap text in the `room` right of `x` and below `y`, and give its height. `align` 1 is right.

        `upright` text reads upwards from `y`.
        """
        text, backwards = self.fonts.printable(text), _right_to_left(text)
        lines = self.fonts.wrapped(text, look.size, look.bold, room)
        for number, line in enumerate(filter(None, lines)):
            width = self.fonts.width(line, look.size, look.bold)
            along = (room - width) * (1.0 if backwards and len(lines) > 1 else align) + np.array([0, width])
            down = np.full(2, (number * LEADING + 0.92) * look.size)
            ends = np.column_stack((x + down, y - along) if upright else (x + along, y + down))
            self.marks.append(
                PageMark(ends, look.colour, look.size * self.fonts.scale, line, look.bold, backwards)
            )
        return len(lines) * LEADING * look.size

    def measure(self, text: str, look: Look) -> float:
        return self.fonts.width(self.fonts.printable(text), look.size, look.bold)

    def text_height(self, text: str, room: float, look: Look) -> float:
        return Piece(self.fonts).text(text, 0, 0, room, look)

    def stack(self, pieces: Iterable["Piece"], x: float = 0.0, y: float = 0.0, zoom: float = 1.0) -> float:
        """Take in these pieces, one below another, and give where they end."""
        for piece in pieces:
            self.marks += [mark.moved(x, y, zoom) for mark in piece.marks]
            y += piece.height * zoom
        return y


def _right_to_left(text: str) -> bool:
    """By most of its letters, since an English sentence may well begin with an Arabic name."""
    kinds = [] if text.isascii() else list(map(unicodedata.bidirectional, text))
    return kinds.count("R") + kinds.count("AL") > kinds.count("L")
