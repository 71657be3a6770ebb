"""What a build lacks is named before it starts."""

import shutil
import sys
import sysconfig

import pytest

import run
from installer import build, linux, notices, windows


@pytest.fixture
def bare_python(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path / "lib"))
    return tmp_path


@pytest.fixture
def no_packages(monkeypatch):
    """Neither DEMPO nor PyInstaller need be installed."""
    stand_in = notices.metadata.distribution("pytest")
    monkeypatch.setattr(notices, "dependencies", lambda name: [])
    monkeypatch.setattr(notices.metadata, "distribution", lambda name: stand_in)


@pytest.mark.parametrize(
    "place",
    [
        "lib/LICENSE.txt",
        "LICENSE_PYTHON.txt",
        "LICENSE",
        f"share/doc/python{sysconfig.get_python_version()}/copyright",
    ],
)
def test_the_licence_of_python_is_found_wherever_it_is_kept(bare_python, no_packages, place):
    (bare_python / place).parent.mkdir(parents=True, exist_ok=True)
    (bare_python / place).touch()
    assert [bare_python / place] in notices.python_licences().values()


def test_a_package_without_a_licence_text_is_named(no_packages, monkeypatch):
    monkeypatch.setattr(notices, "licence_files", lambda package: [])
    with pytest.raises(SystemExit, match="No licence text comes with pytest"):
        notices.python_licences()


def test_a_build_stops_for_a_missing_licence_before_it_touches_the_last_build(bare_python, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(run.ROOT / ".venv-installer"))
    monkeypatch.setattr(sys, "argv", ["build.py"])
    monkeypatch.setattr(shutil, "which", lambda tool, **options: tool)
    monkeypatch.setattr(shutil, "rmtree", lambda *given, **options: pytest.fail("The build began."))
    with pytest.raises(SystemExit, match=r"licence text was not found.*LICENSE\.txt"):
        build.main()


def test_only_an_installer_needs_nsis(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda tool, **options: None)
    windows.require_tools(packaging=False)
    with pytest.raises(SystemExit, match="NSIS is missing"):
        windows.require_tools(packaging=True)


def test_a_certificate_needs_signtool(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda tool, **options: tool if tool == "makensis" else None)
    monkeypatch.setattr(windows, "_CERTIFICATE", "a thumbprint")
    with pytest.raises(SystemExit, match="signtool is missing"):
        windows.require_tools(packaging=True)


@pytest.mark.parametrize(
    ("packaging", "packages"), [(False, ["binutils"]), (True, ["binutils", "dpkg-dev", "xz-utils"])]
)
def test_linux_asks_for_the_packages_of_the_steps_to_be_taken(monkeypatch, packaging, packages):
    asked = []
    monkeypatch.setattr(shutil, "which", lambda tool: tool in ("ldd", "dpkg-deb"))
    monkeypatch.setattr(run, "install_system_packages", asked.extend)
    with pytest.raises(SystemExit):
        linux.require_tools(packaging=packaging)
    assert asked == packages
