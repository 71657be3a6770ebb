"""Sections laid out on A4 pages."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from dempo_engine.common.monitor import Monitor
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import Section, Text, before_end
from dempo_engine.report.layout.style import Look
from dempo_engine.report.pdf.fonts import Fonts
from dempo_engine.report.pdf.marks import PAGE_SIZE, PageMark, Piece
from dempo_engine.report.pdf.pieces import look_of, pieces_of

_MARGIN = 42.0
_WIDTH, _ROOM = PAGE_SIZE[0] - 2 * _MARGIN, PAGE_SIZE[1] - _MARGIN - 50
_BETWEEN_SECTIONS = 26.0
# Above a section's later pages, for its name.
_RUNNING_HEAD = 16.0
# A section is set a little smaller where that saves a page, and smaller still to stay on one.
_ZOOMS, _ZOOMS_FOR_ONE_PAGE = (1.0, 0.94, 0.88), (1.0, 0.96, 0.92, 0.88, 0.83, 0.78, 0.72, 0.66, 0.6)
_LONGEST_FOOTER = 70


@dataclass(frozen=True)
class Pages:
    """`starts` has each section's name, page and height on it."""

    title: str
    fonts: Fonts
    marks: Sequence[Sequence[PageMark]]
    starts: Sequence[tuple[str, int, float]]


def lay_out(title: str, sections: Sequence[Section], monitor: Monitor) -> Pages:
    """Characters that no font has are owned up to on the first page, which is therefore laid out again."""
    fonts, printed = Fonts(), [section for section in sections if section.printed]
    pages = _lay_out(fonts, title, printed, monitor)
    if fonts.warning:
        printed[0] = replace(printed[0], blocks=[Text(fonts.warning, "warning"), *printed[0].blocks])
        pages = _lay_out(fonts, title, printed, monitor)
    return pages


def _lay_out(fonts: Fonts, title: str, sections: Sequence[Section], monitor: Monitor) -> Pages:
    """A section shares a page with the one before only if all of it fits there."""
    pages: list[Piece] = []
    starts = []
    for number, section in enumerate(sections):
        monitor.check()
        monitor.report(number / len(sections), "Laying out the pages")
        zoom, groups = _fitted(fonts, section)
        needed = _BETWEEN_SECTIONS + zoom * sum(piece.height for group in groups for piece in group)
        for place, group in enumerate(groups):
            if pages and not sections[number - 1].one_page and pages[-1].height + needed <= _MARGIN + _ROOM:
                pages[-1].height += _BETWEEN_SECTIONS
            else:
                pages.append(Piece(fonts, _MARGIN))
            page = pages[-1]
            if place:
                page.text(f"{section.name}, continued", _MARGIN, _MARGIN, _WIDTH, look_of("note"))
                page.height += _RUNNING_HEAD
            else:
                starts.append((section.name, len(pages) - 1, page.height))
            page.height = page.stack(group, _MARGIN, page.height, zoom)
    footer = title if len(title) <= _LONGEST_FOOTER else f"{title[: _LONGEST_FOOTER - 1]}…"
    for number, page in enumerate(pages, 1):
        y, small = PAGE_SIZE[1] - 40, Look(style.MUTED, 7.5)
        page.box(0, 0, PAGE_SIZE[0], 9, style.NAVY)
        page.line([(_MARGIN, y), (_MARGIN + _WIDTH, y)], style.RULE)
        page.text(footer, _MARGIN, y + 3, _WIDTH - 70, small)
        page.text(f"Page {number} of {len(pages)}", _MARGIN, y + 3, _WIDTH, small, 1.0)
    return Pages(title, fonts, [page.marks for page in pages], starts)


def _fitted(fonts: Fonts, section: Section) -> tuple[float, list[list[Piece]]]:
    """The largest zoom that takes the fewest pages, and the pieces of each page."""
    tried = []
    for zoom in _ZOOMS_FOR_ONE_PAGE if section.one_page else _ZOOMS:
        width = _WIDTH / zoom
        pieces = [_title(fonts, section, width), *pieces_of(fonts, before_end(section.blocks), width)]
        tried.append((zoom, _paged(pieces, _ROOM / zoom, _RUNNING_HEAD / zoom)))
        if len(tried[-1][1]) == 1:
            break
    return min(tried, key=lambda each: len(each[1]))


def _paged(pieces: Sequence[Piece], room: float, head: float) -> list[list[Piece]]:
    pages: list[list[Piece]] = [[]]
    for piece in pieces:
        page = pages[-1]
        if page and sum(each.height for each in (*page, piece)) + head * (len(pages) > 1) > room:
            # What holds on to this piece goes with it, unless that is most of the page.
            cut = next(
                (at for at in range(len(page), len(page) // 2, -1) if not page[at - 1].hold), len(page)
            )
            moved = [*page[cut:], piece]
            pages[-1:] = [page[:cut], [*filter(None, [moved[0].header]), *moved]]
        else:
            page.append(piece)
    return pages


def _title(fonts: Fonts, section: Section, width: float) -> Piece:
    piece, size = Piece(fonts, hold=True), np.zeros(2)
    if section.logo:
        size = np.array(Image.open(io.BytesIO(section.logo)).size, float)
        size *= (style.LOGO_ROOM / size).min()
        piece.marks.append(PageMark(np.array([(width - size[0], 0), (width, size[1])]), picture=section.logo))
    room = width - (size[0] and size[0] + 16)
    look = Look(style.NAVY, 22 if section.one_page else 16, bold=True)
    y = piece.text(
        section.title,
        0,
        0,
        room,
        look if piece.measure(section.title, look) <= room else replace(look, size=15),
    )
    y += piece.text(section.subtitle, 0, y, room, look_of("note")) if section.subtitle else 0
    piece.height = max(y, size[1]) + 7
    piece.line([(0, piece.height - 2), (width, piece.height - 2)], style.NAVY, 0.8)
    return piece
