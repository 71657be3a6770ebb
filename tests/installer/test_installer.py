"""The parts of the installers that can be checked without building one."""

import plistlib
import re
import shutil
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer import macos, notices, pruning, windows
from installer.common import ROOT


@pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")
def test_the_windows_installer_compiles_without_a_warning_and_asks_for_no_administrator(tmp_path):
    from PIL import Image

    bundle = tmp_path / "a stand-in" / "dempo"
    (bundle / "_internal").mkdir(parents=True)
    for name in ("dempo.exe", "dempo-gui.exe", "_internal/python311.dll"):
        (bundle / name).write_text(name)
    Image.new("RGBA", (32, 32)).save(tmp_path / "dempo.ico")

    windows.compile_installer(bundle, tmp_path / "dempo.ico", tmp_path / "dempo-setup.exe")
    program = (tmp_path / "dempo-setup.exe").read_bytes()
    assert program.startswith(b"MZ")
    assert b'level="asInvoker"' in program


def test_macos_opens_projects_with_the_window():
    info = plistlib.loads(plistlib.dumps(macos.INFO))
    (declared,), (opened,) = info["UTExportedTypeDeclarations"], info["CFBundleDocumentTypes"]
    assert declared["UTTypeTagSpecification"]["public.filename-extension"] == ["dempo"]
    assert opened["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    assert plistlib.loads(macos.ENTITLEMENTS.read_bytes())["com.apple.security.cs.allow-jit"]


@pytest.fixture(scope="module")
def shipped():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    direct = [Requirement(line).name for line in project["dependencies"]]
    return [
        *map(metadata.distribution, direct),
        *(each for name in direct for each in notices.dependencies(name)),
    ]


def test_everything_shipped_is_pinned(shipped):
    pinned = set(re.findall(r"^([\w-]+)==", (ROOT / "constraints.txt").read_text("utf-8"), re.MULTILINE))
    assert {canonicalize_name(package.name) for package in shipped} - pinned == set()


def test_everything_shipped_has_its_licence_text(shipped):
    texts = {
        each.name: [file.read_text("utf-8", "replace") for file in notices.licence_files(each)]
        for each in shipped
    }
    assert [name for name, own in texts.items() if not own] == []
    assert any("GNU GENERAL PUBLIC LICENSE" in text for text in texts["cvxopt"])
    assert any("GNU LESSER GENERAL PUBLIC LICENSE" in text for text in texts["PySide6_Essentials"])


def test_the_program_imports_nothing_that_is_pruned():
    sources = [*(ROOT / "dempo_engine").rglob("*.py"), *(ROOT / "dempo_gui").rglob("*.py")]
    pattern = re.compile(r"^\s*(?:from|import) ([\w.]+)", re.MULTILINE)
    imported = {name for source in sources for name in pattern.findall(source.read_text("utf-8"))}
    assert "PySide6.QtWidgets" in imported
    assert [
        name for name in imported for unused in pruning.UNUSED_MODULES if f"{name}.".startswith(f"{unused}.")
    ] == []
