"""Pages as the bytes of a PDF, with real text and vector drawings."""

import io
import logging

from fpdf import FPDF

from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import cell_text
from dempo_engine.report.pdf.fonts import FEATURES
from dempo_engine.report.pdf.marks import PAGE_SIZE, PageMark
from dempo_engine.report.pdf.pages import Pages
from dempo_engine.version import __version__

_FAMILY = "text"

# It tells of every table of a font that it leaves out of the subset.
logging.getLogger("fontTools").setLevel(logging.ERROR)


def pdf_bytes(pages: Pages, author: str, monitor: Monitor) -> bytes:
    pdf, fonts = FPDF(unit="pt", format=PAGE_SIZE), pages.fonts
    pdf.set_auto_page_break(False)
    # Or "{nb}" in a name would turn into the number of pages.
    pdf.alias_nb_pages("")
    pdf.c_margin = 0
    pdf.set_title(cell_text(pages.title))
    pdf.set_author(cell_text(author))
    pdf.set_creator(f"DEMPO {__version__}")
    pdf.add_font(_FAMILY, "", fonts.regular.path)
    pdf.add_font(_FAMILY, "B", fonts.bold.path)
    fallbacks = {f"other{number}": face.path for number, face in enumerate(fonts.fallbacks)}
    for name, path in fallbacks.items():
        pdf.add_font(name, "", path)
    pdf.set_fallback_fonts(list(fallbacks), exact_match=False)
    for number, marks in enumerate(pages.marks):
        monitor.check()
        monitor.report(number / len(pages.marks), "Writing the file")
        pdf.add_page()
        for name, page, y in pages.starts:
            if page == number:
                pdf.set_y(y)
                pdf.start_section(name)
        for mark in marks:
            _draw(pdf, mark)
    return bytes(pdf.output())


def _draw(pdf: FPDF, mark: PageMark) -> None:
    points, colour = [(x, y) for x, y in mark.points.tolist()], f"#{mark.colour}"
    x, y = points[0]
    if mark.picture:
        pdf.image(io.BytesIO(mark.picture), x, y, points[1][0] - x, points[1][1] - y)
    elif mark.text and points[1][1] < y:
        with pdf.rotation(90, x, y):
            _write(pdf, mark, x, y)
    elif mark.text:
        _write(pdf, mark, x, y)
    elif mark.size:
        pdf.set_draw_color(colour)
        pdf.set_line_width(mark.size)
        pdf.set_dash_pattern(3 * mark.dashed, 2 * mark.dashed)
        pdf.polyline(points)
    else:
        pdf.set_fill_color(colour)
        pdf.polygon(points, style="F")


def _write(pdf: FPDF, mark: PageMark, x: float, y: float) -> None:
    pdf.set_font(_FAMILY, "B" * mark.bold, mark.size)
    # After a cell in several fonts, the library is mistaken about which one the page has.
    pdf.current_font_is_set_on_page = False
    pdf.set_text_color(f"#{mark.colour}")
    if mark.text.isascii():
        pdf.text(x, y, mark.text)
        return
    # Only a cell is shaped and given other fonts. Its baseline lies this far below its top.
    pdf.set_text_shaping(True, FEATURES, "rtl" if mark.right_to_left else "ltr")
    pdf.set_xy(x, y - 0.8 * mark.size)
    pdf.cell(h=mark.size, text=mark.text)
    pdf.set_text_shaping(False)
