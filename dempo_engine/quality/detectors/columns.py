"""Columns that are not assets of their own: a copy of another, or a market index."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.quality import remedies
from dempo_engine.quality.finding import Finding
from dempo_engine.study.settings import Study

# Twins differ by no more than rounding: this share of the size of their returns.
_TWIN_DISTANCE = 0.01
_SKETCH = 16
_INDEX_NAME = re.compile(r"^\^|\b(index|indice|índice|benchmark)\b", re.IGNORECASE)


def duplicates(
    assets: Sequence[str], returns: Floats, study: Study, benchmark: str | None
) -> Iterator[Finding]:
    """Each asset whose returns repeat those of one before it."""
    if len(returns) < 4:
        return
    moves = np.where(np.isnan(returns), 0.0, returns)
    sizes = np.sqrt(np.einsum("ij,ij->j", moves, moves))
    # Random projections keep distances roughly, so only the few close pairs are compared in full.
    sketch = moves.T @ np.random.default_rng(0).standard_normal((len(moves), _SKETCH)) / np.sqrt(_SKETCH)
    squares = (sketch**2).sum(axis=1)
    originals = np.array([asset != benchmark for asset in assets]) & (sizes > 0)
    held = remedies.held_weights(study)
    for column in np.flatnonzero(originals):
        reach = _TWIN_DISTANCE * sizes[column]
        distances = squares[:column] + squares[column] - 2 * sketch[:column] @ sketch[column]
        for earlier in np.flatnonzero(originals[:column] & (distances <= (3 * reach) ** 2)):
            if np.linalg.norm(moves[:, column] - moves[:, earlier]) <= reach:
                originals[column] = False
                copy, original = assets[int(column)], assets[int(earlier)]
                yield Finding(
                    kind="duplicate",
                    message=f"{copy} has the same returns as {original} throughout, so together they can "
                    "pass a limit meant for one.",
                    asset=copy,
                    detail=f"as {original}",
                    remedies=(remedies.leave_out([copy], held), remedies.leave_out([original], held)),
                )
                break


def unmarked_index(assets: Sequence[str], benchmark: str | None) -> Iterator[Finding]:
    """A lone index among many assets is likely there for comparison."""
    named = [asset for asset in assets if _INDEX_NAME.search(asset)]
    if benchmark is None and len(named) == 1 and len(assets) > 3:
        yield Finding(
            kind="benchmark",
            severity="note",
            message=f"{named[0]} is named like a market index, but counts as an asset to buy.",
            asset=named[0],
            remedies=(remedies.setting("Make it the benchmark", "selection", benchmark=named[0]),),
        )
