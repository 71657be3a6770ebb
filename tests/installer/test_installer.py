"""The parts of the installers that can be checked without building one."""

import plistlib
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer import linux, macos, notices, pruning, windows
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
    # The notices point there for the HarfBuzz within uharfbuzz.
    assert any("HarfBuzz" in text for text in texts["pillow"])


def test_the_program_imports_nothing_that_is_pruned():
    sources = [*(ROOT / "dempo_engine").rglob("*.py"), *(ROOT / "dempo_gui").rglob("*.py")]
    pattern = re.compile(r"^\s*(?:from|import) ([\w.]+)", re.MULTILINE)
    imported = {name for source in sources for name in pattern.findall(source.read_text("utf-8"))}
    assert "PySide6.QtWidgets" in imported
    assert [
        name for name in imported for unused in pruning.UNUSED_MODULES if f"{name}.".startswith(f"{unused}.")
    ] == []


def test_a_logo_with_a_colour_profile_needs_nothing_that_is_pruned(tmp_path):
    from PIL import Image, ImageCms

    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (30, 10), "navy").save(tmp_path / "logo.png", icc_profile=profile)
    program = f"""
import io, sys
sys.modules.update(dict.fromkeys({pruning.UNUSED_MODULES}))
from fpdf import FPDF
from dempo_engine.study.logo import logo_picture
pdf = FPDF()
pdf.add_page()
pdf.image(io.BytesIO(logo_picture(sys.argv[1])))
sys.stdout.buffer.write(pdf.output())
"""
    pdf = subprocess.check_output([sys.executable, "-c", program, tmp_path / "logo.png"], cwd=ROOT)
    assert b"/Subtype /Image" in pdf


@pytest.mark.skipif(sys.platform != "linux", reason="These are Linux libraries")
def test_no_library_that_needs_wayland_makes_a_dependency():
    qt = Path(str(metadata.distribution("PySide6_Essentials").locate_file("PySide6/Qt")))
    clients = [path for path in qt.glob("lib/libQt6W*") if b"libwayland-" in path.read_bytes()]
    assert "libQt6WlShellIntegration.so.6" in [path.name for path in clients]
    assert [path.name for path in clients if not linux.is_optional(path.relative_to(qt))] == []
    assert not linux.is_optional(Path("PySide6/Qt/plugins/platforms/libqxcb.so"))
