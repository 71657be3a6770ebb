"""Time and memory follow the cells that are filled."""

import json
import os
import subprocess
import sys
import zipfile
from datetime import date

import openpyxl
import pytest

from tests.data.binary_workbook import write_binary_workbook
from tests.data.files import ALFA, DAYS, export, write

ROWS = [["Date", "ALFA"], *([day.isoformat(), price] for day, price in zip(DAYS, ALFA, strict=True))]
PLAIN = export("Date,ALFA", "{d},{a}")
# Room for the interpreter and its libraries, and a fraction of what a full sheet would take.
READ_UNDER_A_CAP = """
import json, resource, sys
from dempo_engine.common.errors import InputError
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
resource.setrlimit(resource.RLIMIT_AS, (700_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        data = read_data(DataSettings(files=(path,)))
        print(json.dumps([data.values[:, 0].tolist(), data.notes]))
    except InputError as error:
        print(json.dumps([None, str(error)]))
"""


def xlsx(folder, cells, name):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for place in cells:
        book.active[place] = 1
    book.save(folder / name)
    return folder / name


def ods(folder, more, name):
    text = '<t:table-cell o:value-type="string"><x:p>{}</x:p></t:table-cell>'
    rows = f"<t:table-row>{text.format('Date')}{text.format('ALFA')}</t:table-row>" + "".join(
        f'<t:table-row><t:table-cell o:date-value="{day}"/><t:table-cell o:value="{price}"/></t:table-row>'
        for day, price in ROWS[1:]
    )
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{own}:1.0"'
        for short, own in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    with zipfile.ZipFile(folder / name, "w") as archive:
        archive.writestr("content.xml", f'<o:d {spaces}><t:table t:name="A">{rows}{more}</t:table></o:d>')
    return folder / name


def read_under_a_cap(paths):
    command = [sys.executable, "-c", READ_UNDER_A_CAP, *paths]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")


def test_far_cells_are_left_out_and_named(tmp_path):
    gap = '<t:table-row t:number-rows-repeated="1048570"><t:table-cell/></t:table-row>'
    far = (
        '<t:table-row><t:table-cell t:number-columns-repeated="46"/><t:table-cell o:value="1"/></t:table-row>'
    )
    serials = [
        ROWS[0],
        *([(day - date(1899, 12, 30)).days, own] for day, own in zip(DAYS, ALFA, strict=True)),
    ]
    markup = "".join(f"<Row><Cell>{day}</Cell><Cell>{price}</Cell></Row>" for day, price in ROWS)
    far_row = '<Row ss:Index="1048576"><Cell ss:Index="47">1</Cell></Row>'
    paths = [
        xlsx(tmp_path, ["AU1048576"], "one.xlsx"),
        xlsx(tmp_path, ["AU1048576", "XFD1048576"], "two.xlsx"),
        ods(tmp_path, gap + far, "far.ods"),
        write_binary_workbook(tmp_path / "far.xlsb", serials, {(1_048_575, 46): 1}),
        write(tmp_path, f'<?xml version="1.0"?><Table>{markup}{far_row}</Table>', "far.xml"),
        write(tmp_path, PLAIN + "\n" * 1_048_570 + "," * 46 + "1", "far.csv"),
    ]
    for values, notes in read_under_a_cap(paths):
        assert values == ALFA
        assert "from AU1048576 on" in notes[0]


def test_a_file_past_the_limit_is_too_large_and_not_damaged(tmp_path):
    cells = '<t:table-cell t:number-columns-repeated="999" o:value="1"/>'
    with (tmp_path / "long.csv").open("wb") as stream:
        stream.truncate(500_000_001)
    scattered = [f"{letters}{row * 900}" for row in range(1, 1100) for letters in ("A", "CZ")]
    paths = [
        ods(tmp_path, f'<t:table-row t:number-rows-repeated="99999">{cells}</t:table-row>', "full.ods"),
        xlsx(tmp_path, scattered, "scattered.xlsx"),
        write(tmp_path, "1," * 10_000 + "\n1" * 10_000, "ragged.csv"),
        write(tmp_path, "<table><tr>" + "<td>1" * 8000 + "<tr><td>1" * 8000, "ragged.html"),
        tmp_path / "long.csv",
    ]
    for values, message in read_under_a_cap(paths):
        assert (values, message.count("too large"), "where the limit is" in message) == (None, 1, True)
