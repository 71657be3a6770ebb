"""Many findings of one kind told as one, so that the few that matter are not drowned."""

from collections.abc import Sequence

from dempo_engine.common.formatting import join_words
from dempo_engine.quality import remedies
from dempo_engine.quality.finding import Finding, Kind, Remedy
from dempo_engine.study.settings import Study

_NAMED = 4
# How many of a kind are told one by one. A split can decide a whole frontier, so more of those are.
_TOLD_APART = 3
_SPLITS_TOLD_APART = 20
_WORDS: dict[Kind, str] = {
    "split": "{count} assets have a jump the size of a split: {named}.",
    "large-move": "{count} assets have a lesser jump, which may be real news, a wrong price or a split: "
    "{named}.",
    "smoothed": "{count} assets are strongly autocorrelated, as appraised values are, which hides risk: "
    "{named}.",
    "late-start": "{count} assets start late, which shortens the history for all. From the latest: {named}.",
    "early-end": "{count} assets end early, which shortens the history for all. From the earliest: {named}.",
    "empty": "{count} assets have no value in the chosen range: {named}.",
    "calendar": "The rows are unevenly spaced in {count} places: {named}.",
    "slow": "{count} assets have a new value less often than the rest: {named}.",
    "duplicate": "{count} assets have the same returns as another: {named}.",
    "stale": "{count} assets stand still for long stretches, which hides risk: {named}.",
    "gap": "{count} assets have gaps: {named}.",
}


def summarised(alike: Sequence[Finding], study: Study) -> Sequence[Finding]:
    """`alike` share their kind, their severity and whether they are accepted."""
    first = alike[0]
    if first.kind not in _WORDS or len(alike) <= (
        _SPLITS_TOLD_APART if first.kind == "split" else _TOLD_APART
    ):
        return alike
    named = [
        f"{part.asset} ({part.detail})" if part.asset and part.detail else part.asset or part.detail
        for part in alike
    ]
    message = _WORDS[first.kind].format(count=f"{len(alike):,}", named=join_words(named, _NAMED))
    if first.kind == "gap" and first.severity == "note":
        message += " All are short, and the price before is carried forward."
    summary = Finding(
        kind=first.kind,
        severity=first.severity,
        message=message,
        remedies=_remedies(alike, study),
        parts=tuple(alike),
        accepted=first.accepted,
    )
    return [summary]


def _remedies(alike: Sequence[Finding], study: Study) -> tuple[Remedy, ...]:
    first, held = alike[0], remedies.held_weights(study)
    assets = [part.asset for part in alike if part.asset and part.asset != study.selection.benchmark]
    offers = [remedy for remedy in first.remedies if all(remedy in part.remedies for part in alike)]
    if first.kind == "smoothed":
        return (remedies.unsmooth(assets, f"Unsmooth all {len(assets):,} (Geltner)"),)
    if first.kind in ("late-start", "early-end"):
        worst = [part.asset for part in alike if part.asset and part.period == first.period]
        if len(worst) < len(assets):
            offers.append(remedies.leave_out(worst, held, join_words(worst, 2)))
    if assets and (first.kind, first.severity) != ("gap", "note"):
        offers.append(remedies.leave_out(assets, held, f"all {len(assets):,}"))
    return tuple(offers)
