"""How large a file may be."""

from dempo_engine.common.errors import InputError

MOST_BYTES = 500_000_000
MOST_CELLS = 50_000_000

_REMEDY = "Export fewer assets, dates or fields."


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} is too large: {size / 1e6:,.0f} MB{' when unpacked' if unpacked else ''}, "
            f"where the limit is {MOST_BYTES / 1e6:,.0f} MB. {_REMEDY}"
        )


def check_cells(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} is too large: it spans {rows:,} rows by {columns:,} columns, where the limit is "
            f"{MOST_CELLS:,} cells. {_REMEDY} If the table is smaller, delete the stray cells beyond it."
        )
