"""The container of an xls file: streams, each a chain of sectors."""

import struct

import numpy as np

_LAST_SECTOR = 0xFFFFFFFA
# A shorter stream lies in sectors of 64 bytes, inside the first entry's stream.
_SHORT_STREAM = 4096


def stream_of(content: bytes, name: str) -> bytes:
    """For files of up to 7 MB, whose header lists every sector of the table of chains."""
    size = 1 << content[30]
    sectors = content[size:]
    listed = [own for own in _numbers(content[76:512]) if own < _LAST_SECTOR]
    following = _numbers(b"".join(sectors[own * size : (own + 1) * size] for own in listed))
    first_entry, first_short_table = struct.unpack_from("<I8xI", content, 48)
    entries = list(struct.iter_unpack("<64s52xII4x", _chain(sectors, size, following, first_entry)))
    named = {entry[0].decode("utf-16-le", "replace").split("\0")[0]: entry for entry in reversed(entries)}
    _, start, length = named[name]
    if length < _SHORT_STREAM:
        short_table = _numbers(_chain(sectors, size, following, first_short_table))
        sectors, size, following = _chain(sectors, size, following, entries[0][1]), 64, short_table
    return _chain(sectors, size, following, start)[:length]


def _numbers(content: bytes) -> list[int]:
    return np.frombuffer(content, "<u4").tolist()


def _chain(sectors: bytes, size: int, following: list[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector < _LAST_SECTOR and sector not in parts:
        parts[sector] = sectors[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())
