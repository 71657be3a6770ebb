"""The fonts of this computer: one family for the text, and others for the characters that it lacks."""

import os
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from pathlib import Path

import uharfbuzz as hb

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words
from dempo_engine.common.safe_text import cell_text

# Without these, plain text is as wide as its letters, and needs no shaping.
FEATURES = {"kern": False, "liga": False, "clig": False, "calt": False}

# The files of the regular and the bold face, the best first.
_FAMILIES = (
    ("calibri", "calibrib"),
    ("carlito-regular", "carlito-bold"),
    ("arial", "arial bold"),
    ("arial", "arialbd"),
    ("liberationsans-regular", "liberationsans-bold"),
    ("notosans-regular", "notosans-bold"),
    ("dejavusanscondensed", "dejavusanscondensed-bold"),
    ("dejavusans", "dejavusans-bold"),
)
_PLAIN = re.compile("sans|segoeui|arial|msyh|yugoth|malgun|nirmala|leelaw|hiragino|gothic")
_FANCY = re.compile("bold|black|light|thin|italic|oblique|serif|mono|nastaliq|math")
# Every family is sized to give this sample this width in ems, so that pages break alike everywhere.
_SAMPLE, _SAMPLE_EMS = "Expected return 12.34%", 9.8
_WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
# What a line may not break within: a word, or one ideograph with its closing punctuation.
_UNBROKEN = re.compile(f"(?:[{_WIDE}][、。，．）」』：；！？ー]*|[^ {_WIDE}]+) *| +")


class Face:
    """The first font in a file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._face = hb.Face(hb.Blob.from_file_path(str(path)))
        self._font = hb.Font(self._face)

    @property
    def family(self) -> str:
        return self._face.get_name(hb.OTNameIdPredefined.FONT_FAMILY) or ""

    @property
    def embeddable(self) -> bool:
        """It has plain outlines, and its licence lets a document carry them."""
        tables, rights = set(self._face.table_tags), self._face.reference_table("OS/2").data[8:10]
        outlined = bool(tables & {"glyf", "CFF "}) and not tables & {"sbix", "CBDT", "COLR", "SVG "}
        return outlined and len(rights) == 2 and int.from_bytes(rights) & 0x000F != 2

    def has(self, letter: str) -> bool:
        return bool(self._font.get_nominal_glyph(ord(letter)))

    def ems(self, text: str) -> float:
        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        hb.shape(self._font, buffer, FEATURES)
        return sum(glyph.x_advance for glyph in buffer.glyph_positions) / self._face.upem


class Fonts:
    """Measures the text of one document, and gathers the faces that it turns out to need."""

    def __init__(self) -> None:
        self._files = {path.stem.lower(): path for path in _font_files()}
        pairs = (
            [Face(self._files[name]) for name in pair]
            for pair in _FAMILIES
            if set(pair) <= self._files.keys()
        )
        faces = next((pair for pair in pairs if all(face.embeddable for face in pair)), [])
        faces = faces or [face for face in self._others if all(map(face.has, _SAMPLE))][:1] * 2
        if not faces:
            raise InputError(
                "A PDF needs a font, and this computer has none. Install one, such as Noto Sans."
            )
        self.regular, self.bold = faces
        self.fallbacks: list[Face] = []
        self.missing: set[str] = set()
        self.scale = _SAMPLE_EMS / self.regular.ems(_SAMPLE)
        self._ems: dict[tuple[str, bool], float] = {}

    @property
    def warning(self) -> str:
        if not self.missing:
            return ""
        names = (unicodedata.name(letter, "unknown") for letter in sorted(self.missing))
        kinds = join_words(list(dict.fromkeys(name.split()[0] for name in names)), 4)
        return (
            f"No font on this computer has {count(len(self.missing), 'character')} of the text ({kinds}), so "
            f"the PDF gives each by its Unicode number, as in {_numbered(min(self.missing))}. Install a font "
            "that has them, such as one of the Noto family, and export again. The workbook is not affected."
        )

    def printable(self, text: str) -> str:
        """On one line, with its number in place of any character that no font has."""
        text = unicodedata.normalize("NFC", cell_text(text))
        if text.isascii():
            return text
        lacking = {letter for letter in set(text) - self.missing if not self._face_of(letter, bold=None)}
        invisible = {
            letter for letter in lacking if unicodedata.category(letter) == "Cf" or _selector(letter)
        }
        lacking -= invisible
        while lacking and (best := self._best_for(lacking)):
            self.fallbacks.append(best)
            lacking = {letter for letter in lacking if not best.has(letter)}
        self.missing |= lacking
        return "".join(
            _numbered(each) if each in self.missing else each for each in text if each not in invisible
        )

    def width(self, text: str, size: float, bold: bool = False) -> float:
        """Of `printable` text, in points."""
        if (text, bold) not in self._ems:
            runs = groupby(text, lambda letter: self._face_of(letter, bold) or self.regular)
            self._ems[text, bold] = sum(face.ems("".join(letters)) for face, letters in runs)
        return self._ems[text, bold] * size * self.scale

    def least_width(self, text: str, size: float, bold: bool) -> float:
        return max((self.width(part.rstrip(), size, bold) for part in _UNBROKEN.findall(text)), default=0.0)

    def wrapped(self, text: str, size: float, bold: bool, room: float) -> list[str]:
        """Lines of `printable` text. A word is broken only where it is longer than a line."""
        lines, used = [""], 0.0
        for word in _UNBROKEN.findall(text):
            for part in word if self.width(word.rstrip(), size, bold) > room + 0.01 else [word]:
                if lines[-1] and used + self.width(part.rstrip(), size, bold) > room + 0.01:
                    lines, used = [*lines, ""], 0.0
                lines[-1] += part
                used += self.width(part, size, bold)
        return [line.rstrip() for line in lines]

    @cached_property
    def _others(self) -> list[Face]:
        """Plain sans-serif ones first. Apple's last resort has a box for every character."""
        names = sorted(
            self._files, key=lambda name: (bool(_FANCY.search(name)), not _PLAIN.search(name), name)
        )
        faces = (Face(self._files[name]) for name in names if "lastresort" not in name)
        return [face for face in faces if face.embeddable]

    def _face_of(self, letter: str, bold: bool | None) -> Face | None:
        """With no `bold`, the family counts only where both of its faces have the letter."""
        own = [self.regular, self.bold] if bold is None else [self.bold if bold else self.regular]
        if all(face.has(letter) for face in own):
            return own[0]
        return next((face for face in self.fallbacks if face.has(letter)), None)

    def _best_for(self, letters: set[str]) -> Face | None:
        best = max(self._others, key=lambda face: sum(map(face.has, letters)), default=None)
        return best if best and any(map(best.has, letters)) else None


def font_folders() -> list[Path]:
    """Those of Windows, macOS and Linux. No system has another's."""
    home, setting = Path.home(), os.environ.get
    windows = (("WINDIR", "Fonts"), ("LOCALAPPDATA", "Microsoft/Windows/Fonts"))
    shared = [setting("XDG_DATA_HOME") or home / ".local/share", "/usr/local/share", "/usr/share"]
    return [
        *(Path(root, folder) for name, folder in windows if (root := setting(name))),
        *(Path(root, "Library/Fonts") for root in ("/System", "/", home)),
        *(Path(root, "fonts") for root in (*shared, *filter(None, setting("XDG_DATA_DIRS", "").split(":")))),
        home / ".fonts",
    ]


def _font_files() -> Iterator[Path]:
    for folder in font_folders():
        for path in folder.rglob("*"):
            if (
                path.suffix.lower() in (".ttf", ".otf", ".ttc")
                and os.access(path, os.R_OK)
                and path.is_file()
                and path.stat().st_size
            ):
                yield path


def _selector(letter: str) -> bool:
    return unicodedata.name(letter, "").startswith("VARIATION SELECTOR")


def _numbered(letter: str) -> str:
    return f"[U+{ord(letter):04X}]"
