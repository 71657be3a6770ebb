"""A sheet on paper: A4, as wide as one page, with no chart or short table split between two."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from xlsxwriter.worksheet import Worksheet

from dempo_engine.common.safe_text import cell_text
from dempo_engine.report.layout import style

POINTS_PER_DIGIT = 5.25

_A4 = (595.0, 842.0)
# Left, right, top and bottom, in inches.
_MARGINS = (0.5, 0.5, 0.6, 0.75)
# Printer drivers differ a little in how much fits.
_USABLE = 0.97
# A sheet for one page is shrunk if it runs over, so it can count on digits as wide as they print.
_USABLE_ALONE = 5.56 / POINTS_PER_DIGIT
# Room, in points, for the title and heading that stand above a block.
_HEADINGS = 75.0


def page_size(landscape: bool) -> tuple[float, float]:
    """The width and height inside the margins, in points."""
    width, height = reversed(_A4) if landscape else _A4
    return width - 72 * sum(_MARGINS[:2]), height - 72 * sum(_MARGINS[2:])


def too_wide_for_portrait(digits: float) -> bool:
    """Whether columns of that total width would have to shrink to under 62%."""
    return 0.62 * digits * POINTS_PER_DIGIT > page_size(landscape=False)[0]


def set_up_page(cells: Worksheet, footer: str, *, landscape: bool, one_page: bool) -> None:
    cells.set_paper(9)  # A4
    (cells.set_landscape if landscape else cells.set_portrait)()
    cells.fit_to_pages(1, int(one_page))
    cells.set_margins(*_MARGINS)
    cells.center_horizontally()
    cells.hide_gridlines(2)
    # An ampersand starts a code here, and the whole footer may have 255 characters.
    title = cell_text(footer if len(footer) <= 70 else f"{footer[:69]}…").replace("&", "&&")
    font = f'&"{style.FONT},Regular"&8&K{style.MUTED}'
    cells.set_footer(f"&L{font}{title}&R{font}&A, page &P of &N", {"margin": 0.35})


def page_breaks(
    heights: Sequence[float], firmness: Sequence[float], room: float, table: range
) -> tuple[int, list[int]]:
    """The row that later pages repeat, and their first rows. `heights` and `firmness` are from row 1 on.

    They repeat the header of the main `table` if it runs on to them, and else the sheet's title.
    """
    tops = _page_tops(heights, firmness, room, heights[table.start - 1])
    if tops and tops[0] < table.stop:
        return table.start, tops
    return 1, _page_tops(heights, firmness, room, heights[0])


def spread(heights: Sequence[float], repeated: int, tops: Sequence[int], room: float) -> float:
    """How many times taller every row could be, with no page running over."""
    fullest = max(
        sum(heights[top - 1 : stop - 1]) + heights[repeated - 1] * (top > 1)
        for top, stop in pairwise([1, *tops, len(heights) + 1])
    )
    return max(room / fullest, 1.0)


def page_room(digits: float, landscape: bool, one_page: bool) -> float:
    """The height of the rows that a page holds, once columns of that total width are shrunk to fit it."""
    width, height = page_size(landscape)
    return (_USABLE_ALONE if one_page else _USABLE) * height * max(digits * POINTS_PER_DIGIT / width, 1.0)


def firmness_of(
    heights: Sequence[float], blocks: Iterable[range], charts: Iterable[range], room: float
) -> list[float]:
    """How firmly each row holds to the one above: most in a chart, then in the smaller of the `blocks`."""
    firmness = [0.0] * len(heights)
    sized = [(rows, sum(heights[rows.start - 1 : rows.stop - 1])) for rows in blocks]
    holds = [(rows, 1 / height) for rows, height in sized if 0 < height <= room - _HEADINGS]
    for rows, hold in (*holds, *((rows, math.inf) for rows in charts)):
        for index in range(rows.start, min(rows.stop - 1, len(heights))):
            firmness[index] = max(firmness[index], hold)
    return firmness


def _page_tops(
    heights: Sequence[float], firmness: Sequence[float], room: float, repeated: float
) -> list[int]:
    """The first row of each page after the first: the last of the loosest that could begin it."""
    tops = [1]
    while True:
        top = beyond = tops[-1]
        used = repeated if top > 1 else 0.0
        while beyond <= len(heights) and (beyond == top or used + heights[beyond - 1] <= room):
            used += heights[beyond - 1]
            beyond += 1
        if beyond > len(heights):
            return tops[1:]
        tops.append(min(range(beyond, top, -1), key=lambda row: firmness[row - 1]))
