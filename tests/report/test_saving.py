import io
import tempfile
import zipfile

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

from dempo_engine.common.errors import StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.report.excel.saving import workbook_bytes


def workbook(rows):
    book = openpyxl.Workbook()
    for row in range(rows):
        book.active.append([f"Row {row}", *range(49)])
    chart = BarChart()
    chart.add_data(Reference(book.active, min_col=2, min_row=1, max_row=3))
    book.active.add_chart(chart)
    return book


def parts(content):
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name != "docProps/core.xml"}


def test_the_file_is_the_one_that_openpyxl_saves():
    own = io.BytesIO()
    workbook(5).save(own)
    assert parts(io.BytesIO(workbook_bytes(workbook(5), Monitor()))) == parts(own)


def test_a_stop_is_answered_within_a_sheet_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    reported = []
    monitor = Monitor(lambda done, _: (reported.append(done), monitor.stop()))
    with pytest.raises(StoppedError):
        workbook_bytes(workbook(1000), monitor)
    assert reported == [0.4]
    assert not list(tmp_path.iterdir())
