"""The bytes of a text file to UTF-8."""

import codecs
import re

from dempo_engine.common.errors import InputError
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.vocabulary import DATE, heading_key
from dempo_engine.data.settings import FileSettings

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253"]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def to_utf8(content: bytes, file: str, reading: Reading[FileSettings]) -> bytes:
    """The text with plain line ends. Raises `InputError` if it is not text."""
    encoding = reading.settings.encoding or _wide_encoding(content)
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f'{file} cannot be read as "{encoding}" text. Set {reading.option("encoding")} to the '
                "file's character set, such as utf-8 or cp1252, or save it again as CSV."
            ) from error
    start = content[:8192]
    if len(_CONTROL.findall(start)) > 2 + 0.03 * len(start) and not _padded(start):
        raise InputError(f"{file} is not a table. Choose a CSV or text file, or an Excel workbook.")
    if not encoding and not content.isascii():
        content, encoding = _from_eight_bits(content.removeprefix(codecs.BOM_UTF8), file, reading)
    reading.guess("encoding", encoding or "utf-8")
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in content:
        content = b"\n".join([*content.splitlines(), b""])
    for unwanted in (b"\0", b"\x1a", b"\x1f"):
        content = content.replace(unwanted, b"") if unwanted in content else content
    return content


def _padded(start: bytes) -> bool:
    """Fixed-width exports fill their cells with NULs."""
    return b"\n" in start and not _CONTROL.search(start.replace(b"\0", b""))


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _from_eight_bits(content: bytes, file: str, reading: Reading[FileSettings]) -> tuple[bytes, str]:
    try:
        content.decode()
    except UnicodeDecodeError:
        pass
    else:
        return content, "utf-8"
    cells = re.findall(rb"[^\n\r\t,;]+", content[:200_000])
    sample = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    if _mostly_utf8(sample):
        text = content.decode(errors="surrogateescape")
        mended = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text
        )
        return mended.encode(), "utf-8"
    encoding = _code_page(sample)
    reading.note(
        f"{file} does not state its character set, and was read as {encoding}. "
        f"If names look wrong, set {reading.option('encoding')}."
    )
    return content.decode(encoding, errors="replace").encode(), encoding


def _mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    return sum(not letter.isascii() for letter in text) - strays >= strays


def _code_page(sample: bytes) -> str:
    # In Latin scripts accents stand among plain letters; in others, whole words are outside ASCII.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}|(?:[\x81-\x9f\xe0-\xea][\x40-\xfc]){3,}", sample)))
    if in_runs > 0.5 * len(re.findall(rb"[\x80-\xff]", sample)):
        for encoding in _OTHER_SCRIPTS:
            cells = re.findall(r"[^\x00-\x7f]+", sample.decode(encoding, errors="replace"))
            if any(heading_key(cell) in DATE for cell in cells):
                return encoding
        if _reads_as_cyrillic(sample):
            return "cp1251"
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    # Within a word, these are Polish and Czech letters rather than ³, ¹ or ¿; and Mac accents rather than Ÿ.
    if re.search(rb"[a-z][\xb3\xb9\xbf\x9d\x8d]|[\xb3\xa3][a-z\xf3]", sample):
        return "cp1250"
    return "mac-roman" if re.search(rb"[a-z][\x8e\x8f\x8a\x9f]|[A-Z]\x9f[a-z]", sample) else "cp1252"


def _reads_as_cyrillic(sample: bytes) -> bool:
    """Other scripts, read so, give signs among the letters and capitals anywhere."""
    text = " ".join(re.findall(r"[^\x00-\x7f]+", sample.decode("cp1251", errors="replace")))
    letters, signs = re.findall("[а-яё]", text.lower()), re.findall("[^а-яё «»№–—]", text.lower())
    late_capitals = re.findall("[а-я][А-Я]", text)
    return len(signs) <= 0.08 * len(letters) and len(late_capitals) <= 0.15 * len(letters)
