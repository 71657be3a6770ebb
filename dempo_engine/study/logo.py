"""The fund's logo. A study holds the picture itself, so that it goes wherever the study goes."""

import base64
import io
from pathlib import Path

from dempo_engine.common.errors import InputError

_PREFIX = "data:image/png;base64,"
# In pixels: enough for 300 to the inch as it is printed.
_LARGEST = (600, 180)


def logo_picture(logo: str, folder: Path = Path()) -> bytes:
    """As a small PNG. `logo` is empty, the name of a picture's file, or what `embedded_logo` gave."""
    if not logo:
        return b""
    from PIL import Image, ImageOps

    embedded, picture = logo.startswith(_PREFIX), io.BytesIO()
    try:
        source = io.BytesIO(base64.b64decode(logo.removeprefix(_PREFIX))) if embedded else folder / logo
        with Image.open(source, formats=("PNG", "JPEG", "GIF", "BMP")) as opened:
            small = ImageOps.exif_transpose(opened).convert("RGBA")
        small.thumbnail(_LARGEST)
        small.save(picture, "PNG")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        reason = getattr(error, "strerror", None) or "it is not a picture that DEMPO reads"
        name = "The logo" if embedded else f"The logo {folder / logo}"
        raise InputError(f"{name} could not be opened: {reason}. Choose a PNG or JPEG file.") from error
    return picture.getvalue()


def embedded_logo(logo: str, folder: Path = Path()) -> str:
    if not logo or logo.startswith(_PREFIX):
        return logo
    return _PREFIX + base64.b64encode(logo_picture(logo, folder)).decode()
