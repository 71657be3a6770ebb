"""macOS: an application in a disk image."""

import os
import shutil
import sys
from pathlib import Path

from installer.common import APP, FILES, NOTICES, WORK, call, download_path

IDENTIFIER = "app.dempo.DEMPO"
_PROJECT_TYPE = "app.dempo.project"
# A "Developer ID Application" identity in the keychain. Without one, the signature is ad hoc.
IDENTITY = os.environ.get("DEMPO_SIGN_IDENTITY")
# The kernels are compiled at run time, which a signed application must ask for.
ENTITLEMENTS = FILES / "entitlements.plist"

INFO = {
    "CFBundleExecutable": "dempo-gui",
    "CFBundleDisplayName": "DEMPO",
    "LSApplicationCategoryType": "public.app-category.finance",
    "LSBackgroundOnly": False,
    "LSMinimumSystemVersion": "15.0",
    "NSHighResolutionCapable": True,
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "DEMPO project",
            "CFBundleTypeRole": "Editor",
            "CFBundleTypeIconFile": "dempo.icns",
            "LSHandlerRank": "Owner",
            "LSItemContentTypes": [_PROJECT_TYPE],
        }
    ],
    "UTExportedTypeDeclarations": [
        {
            "UTTypeIdentifier": _PROJECT_TYPE,
            "UTTypeDescription": "DEMPO project",
            "UTTypeConformsTo": ["public.data", "public.content"],
            "UTTypeTagSpecification": {"public.filename-extension": ["dempo"]},
        }
    ],
}


def require_tools(*, packaging: bool) -> None:
    tools = ("codesign", "install_name_tool", "lipo", *(("ditto", "hdiutil") if packaging else ()))
    if not all(map(shutil.which, tools)):
        sys.exit("Apple's command line tools are missing. Install them with: xcode-select --install")


def package() -> list[Path]:
    volume, path = WORK / "volume", download_path("macos", ".dmg")
    # Unlike a plain copy, ditto keeps all that the signature covers.
    call("ditto", APP, volume / APP.name)
    shutil.copy(NOTICES, volume)
    (volume / "Applications").symlink_to("/Applications")
    call(
        "hdiutil",
        "create",
        "-volname",
        "DEMPO",
        "-srcfolder",
        volume,
        "-fs",
        "HFS+",
        "-format",
        "ULMO",
        "-ov",
        path,
    )
    if IDENTITY:
        call("codesign", "--sign", IDENTITY, "--timestamp", path)
    return [path]
