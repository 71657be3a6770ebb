"""The cells of a workbook whose formula failed. The library that reads it reports them as empty."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from dempo_engine.data.reading.grids.compound_file import stream_of
from dempo_engine.data.reading.grids.grid import column_number

# The row, the column, and the error as the spreadsheet shows it.
FailedCell = tuple[int, int, str]

# Tables of limits and holdings are smaller than this. In a history, an error is a gap like any other.
SMALL_SHEET = 5_000_000

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_XLSX_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]+)'  # an error, such as #REF!
    rb'|(?: s="\d+")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'  # a formula that was never worked out
)
_XLS_SHEET, _XLS_FORMULA, _XLS_CONSTANT, _XLS_END = 0x85, 0x06, 0x205, 0x0A
_XLSB_ROW, _XLSB_SHEET, _XLSB_ERRORS = 0, 156, (3, 11, 14)
# A cell states its column, or else follows the one before.
_XLSB_CELLS, _XLSB_NEXT_CELLS = range(1, 12), range(12, 19)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def failed_cells(content: bytes, sheet: int) -> list[FailedCell]:
    """`sheet` counts all the workbook's sheets, from 0."""
    try:
        if not content.startswith(b"PK"):
            return list(_in_xls(content, sheet)) if len(content) < SMALL_SHEET else []
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                return list(_in_ods(_if_small(archive, "content.xml"), sheet))
            return list((_in_xlsb if "xl/workbook.bin" in archive.namelist() else _in_xlsx)(archive, sheet))
    except (zipfile.BadZipFile, ElementTree.ParseError, struct.error, LookupError, ValueError):
        return []


def _if_small(archive: zipfile.ZipFile, name: str) -> bytes:
    return archive.read(name) if archive.getinfo(name).file_size < SMALL_SHEET else b""


def _linked_sheet(archive: zipfile.ZipFile, book: str, link: str) -> bytes:
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    target = {own.get("Id"): own.attrib["Target"] for own in links}[link]
    return _if_small(archive, target[1:] if target.startswith("/") else f"xl/{target}")


def _attribute(element: ElementTree.Element, name: str) -> list[str]:
    return [value for key, value in element.items() if key.endswith("}" + name)]


def _in_xlsx(archive: zipfile.ZipFile, sheet: int) -> Iterator[FailedCell]:
    entry = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")[sheet]
    cells = _linked_sheet(archive, "workbook.xml", _attribute(entry, "id")[0])
    for letters, row, text in _XLSX_CELL.findall(cells):
        yield int(row) - 1, column_number(letters.decode()), text.decode(errors="replace") or "#CALC!"


def _in_ods(content: bytes, sheet: int) -> Iterator[FailedCell]:
    if b'value-type="error"' not in content:
        return
    row = 0
    for line in (
        ElementTree.fromstring(content).findall(f".//{_ODS_TABLE}table")[sheet].iter(f"{_ODS_TABLE}table-row")
    ):
        column = 0
        for cell in line:
            if "error" in _attribute(cell, "value-type"):
                yield row, column, cell.findtext("{*}p") or "#N/A"
            column += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
        row += int(line.get(f"{_ODS_TABLE}number-rows-repeated", 1))


def _in_xlsb(archive: zipfile.ZipFile, sheet: int) -> Iterator[FailedCell]:
    entry = [body for kind, body in _xlsb_records(archive.read("xl/workbook.bin")) if kind == _XLSB_SHEET][
        sheet
    ]
    link = entry[12 : 12 + 2 * int.from_bytes(entry[8:12], "little")].decode("utf-16-le")
    row = column = 0
    for kind, body in _xlsb_records(_linked_sheet(archive, "workbook.bin", link)):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_CELLS:
            column, body = int.from_bytes(body[:4], "little"), body[4:]
        elif kind in _XLSB_NEXT_CELLS:
            column += 1
        if kind in _XLSB_ERRORS:
            yield row, column, _ERRORS.get(body[4], "#N/A")


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    stream = io.BytesIO(content)

    def number() -> int:
        """Seven bits a byte, the lowest first; the top bit says that more follow."""
        value = 0
        for shift in (0, 7, 14, 21):
            byte = stream.read(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while stream.tell() < len(content):
        yield number(), stream.read(number())


def _in_xls(content: bytes, sheet: int) -> Iterator[FailedCell]:
    book = stream_of(content, "Workbook")
    entry = [body for kind, body in _xls_records(book, 0) if kind == _XLS_SHEET][sheet]
    for kind, body in _xls_records(book, int.from_bytes(entry[:4], "little")):
        if kind == _XLS_CONSTANT and body[7]:
            code = body[6]
        elif kind == _XLS_FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        yield row, column, _ERRORS.get(code, "#N/A")


def _xls_records(book: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while True:
        kind, size = struct.unpack_from("<HH", book, position)
        if kind == _XLS_END:
            return
        yield kind, book[position + 4 : position + 4 + size]
        position += 4 + size
