"""File formats and character sets; files that are not tables, or are too large."""

import gzip
import shutil
import subprocess
import zipfile
from datetime import date

import pytest

from dempo_engine.common.errors import InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.reading.grids import limits
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.io.asset_table import read_asset_table
from dempo_engine.study.file_preview import preview
from tests.data.binary_workbook import write_binary_workbook
from tests.data.files import ALFA, BRAVO, DAYS, assert_holds, export, read, write, write_workbook

PLAIN = export("Date,ALFA,BRAVO", "{d},{a},{b}")
ROWS = [["Date", "ALFA", "BRAVO"], *map(list, zip(DAYS, ALFA, BRAVO, strict=True))]
BOTH = {"ALFA": ALFA, "BRAVO": BRAVO}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Société Générale", "cp1252"),
        ("Société Générale", "mac-roman"),
        ("Spółka Węglowa", "cp1250"),
        ("Первый Банк", "cp1251"),
        ("Индекс ДонБиржи", "cp1251"),
        ("СЕВЕРГАЗ ао", "cp1251"),
        ("トヨタ自動車株式会社", "cp932"),
        ("Müller", "utf-16-be"),
        ("Müller", "utf-32"),
    ],
)
def test_character_sets(name, encoding, tmp_path):
    path = write(tmp_path, PLAIN.replace("ALFA", name).replace("\n", "\r"), encoding=encoding)
    assert_holds(read(path), {name: ALFA, "BRAVO": BRAVO})
    assert read(path, encoding=encoding).assets[0] == name


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice writes the files")
@pytest.mark.parametrize("extension", ["xls", "ods", "xlsm"])
def test_other_workbook_formats(extension, tmp_path):
    limits = [["asset", "sector", "country", "max_weight"], [], [], ["ALFA", "Banks", "Italy", 0.1]]
    sources = [
        write_workbook(tmp_path, {"Prices": ROWS}),
        write_workbook(
            tmp_path, {"Cover": [["Limits"]], "B": [*limits, ["BRAVO", None, None, "=NA()"]]}, "a.xlsx"
        ),
        write_workbook(tmp_path, {"B": [*limits, ["BRAVO", 1, 1, "=1/0"], *[["Note"]] * 500]}, "b.xlsx"),
    ]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", tmp_path, *sources]
    subprocess.run(command, check=True, capture_output=True)
    prices, *faulty = (source.with_suffix(f".{extension}") for source in sources)
    assert_holds(read(prices), BOTH)
    for path, error in zip(faulty, ("#N/A", "#DIV/0!"), strict=True):
        with pytest.raises(InputError, match=rf'D5 \(max_weight of BRAVO\) holds the error "{error}"'):
            read_asset_table(path, read(prices))


def test_binary_workbooks(tmp_path):
    rows = [ROWS[0], *([(day - date(1899, 12, 30)).days, *prices] for day, *prices in ROWS[1:])]
    data = read(write_binary_workbook(tmp_path / "prices.xlsb", rows))
    assert_holds(data, BOTH)
    limits = write_binary_workbook(
        tmp_path / "limits.xlsb", [["asset", "max_weight"], ["ALFA", 0.1], ["BRAVO", None]]
    )
    with pytest.raises(InputError, match=r'B3 \(max_weight of BRAVO\) holds the error "#N/A"'):
        read_asset_table(limits, data)


def test_the_format_is_told_from_the_content(tmp_path):
    cells = (
        '<ss:Row><ss:Cell><ss:Data ss:Type="String">{d:%b %d, %Y}</ss:Data></ss:Cell>'
        '<ss:Cell ss:Index="3"><ss:Data ss:Type="Number">{a}</ss:Data></ss:Cell></ss:Row>'
    )
    head = (
        '<?xml version="1.0"?><ss:Workbook><ss:Worksheet ss:Name="NAV"><ss:Table>'
        '<ss:Row><ss:Cell ss:MergeAcross="1">As Of</ss:Cell><ss:Cell>ALFA</ss:Cell></ss:Row>'
    )
    assert_holds(read(write(tmp_path, export(head, cells), "fund.xls")), {"ALFA": ALFA})
    (tmp_path / "prices.gz").write_bytes(gzip.compress(PLAIN.encode()))
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("prices.CSV", PLAIN)
    for path in (
        write(tmp_path, PLAIN, "text.xlsx"),
        write_workbook(tmp_path, {"A": ROWS}, "book.csv"),
        tmp_path / "prices.gz",
        tmp_path / "prices.zip",
    ):
        assert_holds(read(path), BOTH)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7\n1,2\n3,4", "a PDF document"),
        (b"\x89PNG\r\n", "a picture"),
        (b'{"prices": [1, 2]}', "a JSON file"),
        (bytes(range(256)) * 9, "not a table"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(900), "not a workbook that can be read"),
        (b"<!DOCTYPE html><html><body>Please log in</body></html>", "no table in it"),
    ],
)
def test_what_is_not_a_table(content, words, tmp_path):
    (tmp_path / "prices.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"prices.csv .*{words}"):
        read(tmp_path / "prices.csv")


def test_a_missing_file_and_a_folder(tmp_path):
    for path, words in ((tmp_path / "gone.csv", "was not found"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=words):
            read(path)


def test_files_past_the_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="too large"):
        read(write(tmp_path, "1," * 10_000 + "\n1" * 10_000))
    path = write_workbook(tmp_path, {"A": ROWS})
    monkeypatch.setattr(limits, "MOST_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="when unpacked"):
        read(path)
    with pytest.raises(InputError, match="too large"):
        read(write(tmp_path, PLAIN * 100))


@pytest.mark.parametrize("cell", ["#REF!", "=0.05*2"])
def test_a_failed_formula_does_not_pass_for_an_empty_limit(cell, tmp_path):
    path = write_workbook(
        tmp_path,
        {"Limits": [["asset", "max_weight", "sector"], ["ALFA", cell, "Banks"], ["BRAVO", 0.1, "Energy"]]},
    )
    with pytest.raises(InputError, match=r"B2 \(max_weight of ALFA\) holds the error"):
        read_asset_table(path, read(write(tmp_path, PLAIN)))


def test_progress_rises_and_a_stop_is_heard(tmp_path):
    settings, shares = DataSettings(files=(write(tmp_path, PLAIN),)), []
    monitor = Monitor(lambda share, _: shares.append(share))
    read_data(settings, monitor)
    assert (shares, shares[-1]) == (sorted(shares), 1)
    monitor.stop()
    with pytest.raises(StoppedError):
        read_data(settings, monitor)


def test_the_preview_works_when_reading_does_not(tmp_path):
    shown = preview(
        DataSettings(files=(write(tmp_path, "Datum;A\n13.03.2024;40,5\n14.03.2024;4O,5\n15.03.2024;41,5"),))
    )
    assert (shown.rows, shown.columns, shown.cells[2]) == (4, 2, ("14.03.2024", "4O,5"))
    assert {
        "separator": "semicolon",
        "decimal": "comma",
        "date_order": "day-first",
    }.items() <= shown.guesses.items()
    assert preview(DataSettings(files=(tmp_path / "gone.csv",))).cells == ()
