import io

import numpy as np
import pandas as pd
import pytest

from dempo_engine.cli import main
from tests.data.files import write
from tests.support import SHARED, needs_shared

GAPPED = "Date,Müller,BRAVO\n01/02/2024,10,\n01/03/2024,,20\n01/04/2024,,\n01/05/2024,12,25\n01/08/2024,6,"


def inspect(*arguments):
    return main(["inspect", *map(str, arguments)])


def test_returns_carry_a_gap_and_leave_the_ends_empty(tmp_path, capsys):
    assert inspect(write(tmp_path, GAPPED), "--returns", "--date-order", "month-first") == 0
    header, *lines = capsys.readouterr().out.splitlines()
    assert (header, lines) == (
        "date,Müller,BRAVO",
        ["2024-01-03,0.0,", f"2024-01-05,{12 / 10 - 1},0.25", "2024-01-08,-0.5,"],
    )


def test_a_question_names_its_flag(tmp_path, capsys):
    assert inspect(write(tmp_path, GAPPED)) == 2
    assert "--date-order month-first (2 Jan 2024)" in capsys.readouterr().err


def test_the_report_says_how_the_file_was_read(tmp_path, capsys):
    assert inspect(write(tmp_path, GAPPED), "--date-order", "month-first") == 0
    report = capsys.readouterr().out
    assert "2 assets, daily prices, 2 Jan 2024 to 8 Jan 2024" in report
    assert "--separator comma" in report


@needs_shared
@pytest.mark.parametrize(
    "answer",
    sorted(path for path in SHARED.glob("inputs/expected/*") if path.suffix in (".csv", ".refusal")),
    ids=lambda path: path.stem,
)
def test_reference_inputs(answer, capsys):
    source = next(path for path in answer.parent.parent.iterdir() if path.stem == answer.stem)
    status = inspect(*(sorted(source.iterdir()) if source.is_dir() else [source]), "--returns")
    printed = capsys.readouterr()
    if answer.suffix == ".refusal":
        assert status == 2
        assert all(word in printed.err for word in answer.read_text().splitlines())
    else:
        due, found = (pd.read_csv(own, index_col=0) for own in (answer, io.StringIO(printed.out)))
        assert list(found.index) == list(due.index)
        np.testing.assert_allclose(found, due, atol=1e-8)


@needs_shared
def test_unadjusted_splits_are_flagged(capsys):
    inspect(SHARED / "data" / "mibtel-prices-weekly.csv")
    words = set(capsys.readouterr().out.replace(",", " ").replace("'", " ").split("finding", 1)[1].split())
    assert words >= {"GEC", "AZA", "RIC", "IPG", "IPGR", "SPMR", "ACP"}
