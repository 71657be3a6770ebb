"""The least xlsb file that holds one sheet, after the format's specification: no library here writes one."""

import struct
import zipfile

LINKS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    '<Relationship Id="rId1" Target="{}" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}"/></Relationships>'
)


def record(kind, body=b""):
    return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body


def text(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def cell(column, value):
    """None stands for #N/A."""
    place = struct.pack("<II", column, 0)
    if value is None:
        return record(3, place + b"\x2a")
    return (
        record(6, place + text(value))
        if isinstance(value, str)
        else record(5, place + struct.pack("<d", value))
    )


def write_binary_workbook(path, rows, further=()):
    """`further` maps a row and a column to a value."""
    extent = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    cells = b"".join(
        record(0, struct.pack("<I13x", number)) + b"".join(cell(*own) for own in enumerate(row))
        for number, row in enumerate(rows)
    )
    for (row, column), value in dict(further).items():
        cells += record(0, struct.pack("<I13x", row)) + cell(column, value)
    sheets = record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Sheet1")) + record(144)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", LINKS.format("xl/workbook.bin", "officeDocument"))
        archive.writestr("xl/_rels/workbook.bin.rels", LINKS.format("worksheets/sheet1.bin", "worksheet"))
        archive.writestr("xl/workbook.bin", record(131) + sheets + record(132))
        archive.writestr(
            "xl/worksheets/sheet1.bin", record(129) + extent + record(145) + cells + record(146) + record(130)
        )
    return path
