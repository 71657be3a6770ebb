"""`dempo ... | head`: the command finishes its work in silence."""

import errno
import io
import os
import subprocess
import sys

import pytest

from dempo_engine import cli
from installer.common import ROOT


@pytest.mark.parametrize(("stream", "lines"), [("stdout", 1), ("stdout", 100_000), ("stderr", 1)])
def test_files_are_written_after_the_reader_has_gone(tmp_path, stream, lines):
    program = f"""
import pathlib, sys
from dempo_engine import cli
def command(arguments):
    print("a line\\n" * {lines}, file=sys.{stream})
    arguments.output.write_text("done")
cli.new._new = command
sys.exit(cli.main())
"""
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        command = [sys.executable, "-E", "-c", program, "new", "prices.csv", "-o", tmp_path / "study.toml"]
        result = subprocess.run(command, cwd=ROOT, check=False, **{"stderr": subprocess.PIPE, stream: pipe})
    assert result.returncode == 0
    assert not result.stderr
    assert (tmp_path / "study.toml").read_text() == "done"


@pytest.fixture
def print_failing_with(tmp_path, monkeypatch):
    def run(number):
        class Failing(io.TextIOWrapper):
            def write(self, text):
                raise OSError(number, os.strerror(number))

        with Failing((tmp_path / "output").open("wb")) as stream, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(cli.new, "_new", print)
            return cli.main(["new", "prices.csv", "-o", "study.toml"])

    return run


def test_windows_calls_a_closed_pipe_an_invalid_argument(print_failing_with):
    assert print_failing_with(errno.EINVAL) == 0


def test_a_full_disk_is_no_closed_pipe(print_failing_with):
    with pytest.raises(OSError, match="space"):
        print_failing_with(errno.ENOSPC)
