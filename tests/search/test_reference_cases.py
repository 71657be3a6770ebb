"""Real markets, judged by the independent scorer."""

import subprocess
import sys

import pytest

from tests.support import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("case", ["mibtel-es", "nikkei-k10", "hangseng-var", "mibtel-mandate-es"])
def test_the_case_reaches_its_line(case):
    command = [sys.executable, SHARED / "score.py", case, "--dempo", f'"{sys.executable}" -m dempo_engine']
    judged = subprocess.run(command, capture_output=True, text=True)
    assert judged.returncode == 0, judged.stdout + judged.stderr
