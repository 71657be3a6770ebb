"""Text to lines of cells: which separator it has, and what its quotes protect."""

import re
from collections import Counter

import numpy as np

from dempo_engine.data.reading.cells.date_text import looks_like_date
from dempo_engine.data.reading.cells.numbers import number_form
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import CELL_END, LINE_BREAK
from dempo_engine.data.reading.grids.limits import FAR, extent
from dempo_engine.data.settings import FileSettings, Separator

# The least likely to stand inside a cell comes first, and wins a tie.
_SEPARATORS: dict[Separator, bytes] = {
    "tab": b"\t",
    "semicolon": b";",
    "pipe": b"|",
    "comma": b",",
    "space": b" ",
}
_END = CELL_END.encode()
_BLOCK_BYTES = 1 << 17
_MONTH = re.compile(rb"[A-Za-z]{3,9} \d{4}")
_ONE_CELL = re.compile(rb'^"([^"\n]*(?:""[^"\n]*)*)"$', re.MULTILINE)
_ONE_DIGIT = str.maketrans("23456789", "1" * 8)
_QUOTE = ord('"')


def split_cells(content: bytes, stated: Separator | None) -> tuple[bytes, bytes, Separator]:
    """The lines without quotes, the byte that now parts their cells, and the file's own separator."""
    if declared := re.match(rb'"?sep=(.)"?[,;]*(?=\n)', content, re.IGNORECASE):
        stated = stated or next((name for name, byte in _SEPARATORS.items() if byte == declared[1]), None)
        content = content[declared.end() :]
    content = _unwrapped(content)
    if "│".encode() in content[:2000]:
        # A table drawn with lines.
        content = re.sub("[─-╿]+", "", re.sub("[│┃┆║]", "|", content.decode())).encode()
    separator = stated or _find_separator(content)
    if separator != "space" and b'"' not in content:
        return content, _SEPARATORS[separator], separator
    return _split(content, separator), _END, separator


def without_far_cells(content: bytes, between: bytes, file: str, reading: Reading[FileSettings]) -> bytes:
    """A spreadsheet saves one far cell as a million empty lines, or as thousands of separators a line."""
    middle = content[len(content) // 2 : len(content) // 2 + 4 * FAR]
    if middle.strip(between + b"\n") and between * FAR not in content and b"\n" * FAR not in content:
        return content
    lines = {row: own for row, line in enumerate(content.split(b"\n")) if (own := line.rstrip(between))}
    if sum(len(line) - line.count(between) for line in lines.values()) > 5_000_000:
        return content
    places = [
        (row, column)
        for row, line in lines.items()
        for column, cell in enumerate(line.split(between))
        if cell
    ]
    rows, columns = np.array(places, np.int64).reshape(-1, 2).T
    height, width = extent(rows, columns, file, reading)
    cells = (lines.get(row, b"").split(between, width)[:width] for row in range(height))
    return b"\n".join(between.join(own) + between * (width - len(own)) for own in cells)


def _unwrapped(content: bytes) -> bytes:
    """A spreadsheet that expected another separator saves each line as one cell, and maybe empty ones."""
    lines = content[:20_000].split(b"\n")[:-1]
    if len(lines) > 2 and all(re.fullmatch(rb"[^;]*;+", line) for line in lines) and b"," in lines[-1]:
        content, lines = re.sub(rb"(?m);+$", b"", content), [line.rstrip(b";") for line in lines]
    if 2 * sum(b',""' in line and _ONE_CELL.fullmatch(line) is not None for line in lines) > len(lines):
        return _ONE_CELL.sub(lambda line: line[1].replace(b'""', b'"'), content)
    return content


def _find_separator(content: bytes) -> Separator:
    middle = len(content) // 2
    lines = content[:400_000].split(b"\n")[:60] + content[middle : middle + 400_000].split(b"\n")[1:40]
    sample = b"\n".join(line[:400] for line in lines if line.strip())
    present = [name for name, byte in _SEPARATORS.items() if byte in sample]
    if len(present) == 1:
        return present[0]
    return max(present, key=lambda name: _merit(sample, name), default="comma")


def _merit(sample: bytes, separator: Separator) -> tuple[float, float]:
    """How much of the text falls into numbers and dates, and how many lines agree on their length."""
    rows = [line.decode(errors="replace").split(CELL_END) for line in _split(sample, separator).split(b"\n")]
    divided = [row for row in rows if len(row) > 1]
    # Cells that differ only in their digits are judged once.
    shapes = Counter(cell.translate(_ONE_DIGIT) for row in divided for cell in row)
    typed = sum(
        (len(cell) + 1) * n for cell, n in shapes.items() if number_form(cell) or looks_like_date(cell)
    )
    # Tabs are spaces too, and spaces stand in titles: they have to win clearly.
    share = typed / len(sample) - 0.15 * (separator == "space")
    if not divided or (separator == "space" and share < 0.25):
        return -1, 0
    return round(share, 1), round(Counter(map(len, divided)).most_common(1)[0][1] / len(rows), 1)


def _split(content: bytes, separator: Separator) -> bytes:
    byte = _SEPARATORS[separator]
    if separator == "space":
        return _split_on_spaces(content)
    blocks: list[bytes] = []
    start = 0
    while start < len(content):
        stop = content.find(b"\n", start + _BLOCK_BYTES) + 1 or len(content)
        if (block := _unquote_regular(content[start:stop], byte)) is None:
            return b"".join([*blocks, _unquote(content[start:], byte)])
        blocks.append(block)
        start = stop
    return b"".join(blocks)


def _unquote_regular(content: bytes, separator: bytes) -> bytes | None:
    """The quick way, for text in which every quote opens or closes a cell on one line."""
    codes = np.frombuffer(b"\n" + content + b"\n", np.uint8).copy()
    is_quote, is_separator, is_line_end = codes == _QUOTE, codes == ord(separator), codes == ord("\n")
    inside = np.logical_xor.accumulate(is_quote)
    boundary = is_separator | is_line_end
    opens_late = is_quote[1:] & inside[1:] & ~boundary[:-1]
    closes_early = is_quote[:-1] & ~inside[:-1] & ~boundary[1:]
    if opens_late.any() or closes_early.any() or (inside & is_line_end).any():
        return None
    codes += (is_separator & ~inside).view(np.uint8) * np.uint8((ord(_END) - ord(separator)) % 256)
    return codes[1:-1].tobytes().translate(None, b'"')


def _unquote(content: bytes, separator: bytes) -> bytes:
    """A quote that does not enclose a whole cell is plain text, so that it cannot swallow later rows."""
    mark = re.escape(separator)
    parts = re.split(rb'"(?<![^%b\n ]")([^"]*(?:""[^"]*)*)"(?= *(?:%b|\n|\Z))' % (mark, mark), content)
    parts[::2] = [outside.replace(separator, _END) for outside in parts[::2]]
    parts[1::2] = [inside.replace(b'""', b'"').replace(b"\n", LINE_BREAK.encode()) for inside in parts[1::2]]
    return b"".join(parts)


def _split_on_spaces(content: bytes) -> bytes:
    """Columns lined up with spaces. A single space inside a name or a date is kept where that fits better."""
    # A time of day belongs to its date.
    lines = re.sub(rb"(?<=\d\d) (?=\d\d?:\d\d)", b"T", content).split(b"\n")
    usual = Counter(len(line.split()) for line in lines[:2000] if line.strip()).most_common(1)
    full = [line for line in lines[:2000] if len(line.split()) == usual[0][0]] if usual else []
    ends = {tuple(cell.end() for cell in re.finditer(rb"\S+", line))[1:] for line in full[len(full) // 2 :]}
    aligned = ends.pop() if len(ends) == 1 else ()
    rows = []
    for line in lines:
        if in_place := _in_place(line, aligned):
            rows.append(_END.join(in_place))
            continue
        if b'"' in line:
            cells = [cell.strip(b'"') for cell in re.findall(rb'"[^"]*"|\S+', line)]
        else:
            cells = line.split()
            if cells and (len(cells) != usual[0][0] or _starts_with_spaced_date(cells)):
                apart = re.split(rb"\s{2,}", line.strip())
                has_figures = number_form(cells[-1].decode(errors="replace")) is not None
                cells = apart if len(apart) > 1 or (len(cells) > usual[0][0] and not has_figures) else cells
        if len(cells) > 2 and _MONTH.fullmatch(month := b" ".join(cells[:2])):
            cells = [month, *cells[2:]] if looks_like_date(month.decode()) else cells
        rows.append(_END.join(cells))
    return b"\n".join(rows)


def _in_place(line: bytes, ends: tuple[int, ...]) -> list[bytes] | None:
    """The cells of a dated line with gaps, in a table whose figures all end at the same places."""
    if not 1 < len(line.split()) <= len(ends):
        return None
    first, *others = re.finditer(rb"\S+", line)
    cells = {cell.end(): cell[0] for cell in others}
    fits = cells.keys() <= set(ends) and first.end() < ends[0] and first[0][:1].isdigit()
    return [first[0], *(cells.get(end, b"") for end in ends)] if fits else None


def _starts_with_spaced_date(cells: list[bytes]) -> bool:
    return (
        len(cells) > 3
        and len(cells[0]) < 4
        and looks_like_date(b" ".join(cells[:3]).decode(errors="replace"))
    )
