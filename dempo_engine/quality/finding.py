"""A doubt about the data, and the changes to the study that would settle it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from dempo_engine.data.periods import Period
from dempo_engine.study.settings import Study

# An error stops a run; a warning can bend its result; a note is worth knowing.
Severity = Literal["error", "warning", "note"]
Kind = Literal[
    "unusable",
    "few-scenarios",
    "rate",
    "currency",
    "split",
    "smoothed",
    "late-start",
    "early-end",
    "empty",
    "calendar",
    "slow",
    "duplicate",
    "large-move",
    "stale",
    "gap",
    "shut",
    "thin-tail",
    "frequency",
    "benchmark",
]


@dataclass(frozen=True)
class Remedy:
    label: str
    apply: Callable[[Study], Study] = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Many findings of one kind are told as one, which holds them as its `parts`.

    `detail` is the few words that stand beside the asset's name in such a summary.
    """

    kind: Kind
    message: str
    severity: Severity = "warning"
    asset: str | None = None
    period: Period | None = None
    # Further periods that it tells of. Accepting it covers these, and no later ones.
    other_periods: tuple[Period, ...] = ()
    detail: str = ""
    remedies: tuple[Remedy, ...] = ()
    parts: tuple["Finding", ...] = ()
    # The analyst has looked at it and keeps the data as it is.
    accepted: bool = False

    @property
    def keys(self) -> tuple[str, ...]:
        """What a study records when the finding is accepted."""
        if self.parts:
            return tuple(key for part in self.parts for key in part.keys)
        about = (self.asset, self.period, *self.other_periods) if self.asset else (self.detail,)
        return (":".join(str(word) for word in (self.kind, *about) if word),)

    def with_acceptance(self, study: Study, accepted: bool = True) -> Study:
        own = self.keys
        others = tuple(key for key in study.report.accepted_findings if key not in own)
        keys = others + own if accepted else others
        return replace(study, report=replace(study.report, accepted_findings=keys))
