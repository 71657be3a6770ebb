import tempfile

import pytest

from dempo_engine.common.errors import StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.table import Column
from dempo_engine.report.excel.book import Book


def test_a_stop_is_answered_within_a_sheet_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    book, reported = Book("Title"), []
    book.sheet("Long", "Long").table([Column("Row")], [[row] for row in range(1000)])
    monitor = Monitor(lambda done, _: (reported.append(done), done > 0.35 and monitor.stop()))
    with pytest.raises(StoppedError):
        book.save(tmp_path / "a.xlsx", monitor)
    assert 0.35 < reported[-1] < 0.5
    assert not list(tmp_path.iterdir())
