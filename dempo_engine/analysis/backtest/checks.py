"""What the hold-out and the walk-forward share: a verdict, and the study that it speaks for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from dempo_engine.common.formatting import count
from dempo_engine.data.dataset import Dataset, Source
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.search.run import Run
from dempo_engine.study.settings import Study

Grade = Literal["held", "low", "much-too-low"]

# From best to worst.
GRADE_WORDS: dict[Grade, str] = {
    "held": "The promised risk held",
    "low": "The promised risk was somewhat too low",
    "much-too-low": "The promised risk was much too low",
}

# Realised over promised risk, and the chance of so many breaches were the VaR right.
LOW_RATIO, MUCH_TOO_LOW_RATIO = 1.15, 1.5
LOW_CHANCE, MUCH_TOO_LOW_CHANCE = 0.10, 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Check:
    """`verdict` is a few plain sentences. `advice` says what helps, and `notes` what the check assumed."""

    study: Study
    sources: tuple[Source, ...]
    horizon: Horizon
    grade: Grade
    verdict: str
    advice: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def speaks_for(self, study: Study, data: Dataset) -> bool:
        """Whether it checked this data, risk and mandate. How hard the search tried does not count."""
        return self.sources == data.sources and replace(self.study, search=study.search).same_search_as(study)


def in_sample_warning(run: Run, checks: Iterable[Check]) -> str | None:
    """What must be said beside a run's risk: that a VaR is unchecked, or that a check failed.

    The latest check of each kind counts, so a walk-forward that held does not excuse a failed hold-out.
    """
    latest = {type(check): check.grade for check in checks if check.speaks_for(run.study, run.problem.data)}
    worst: Grade = max(latest.values(), key=list(GRADE_WORDS).index, default="held")
    if worst != "held":
        return f"{GRADE_WORDS[worst]} when it was checked on periods that the search had not seen."
    if latest or run.study.risk.measure != "var":
        return None
    warning = (
        "This value at risk is in-sample and likely too low: the search was fitted to the same scenarios."
    )
    if run.problem.scenarios.history is None:
        return f"{warning} Expected shortfall is less flattered."
    return f"{warning} A hold-out check shows by how much."


def chance_of_breaches(breaches: int, periods: int, confidence: float) -> float:
    """The chance of at least so many breaches in independent periods, were the VaR right."""
    if breaches == 0:
        return 1.0
    log_breach, log_calm = math.log1p(-confidence), math.log(confidence)
    return sum(
        math.exp(math.log(math.comb(periods, number)) + number * log_breach + (periods - number) * log_calm)
        for number in range(breaches, periods + 1)
    )


def breach_words(breaches: int, periods: int, confidence: float) -> str:
    """The rest of a sentence that starts with a portfolio."""
    expected = periods * (1 - confidence)
    caveat = "; so few periods prove little" if expected < 2 and breaches <= expected + 1 else ""
    return (
        f"lost more than its promised VaR in {breaches:,} of {count(periods, 'separate period')}, "
        f"where {expected:.1f} would be expected{caveat}."
    )


def risk_ratio(promised: float, realised: float) -> float:
    """Realised over promised risk. A promise of no loss at all is either kept or wholly broken."""
    if promised > 1e-9:
        return realised / promised
    return math.inf if realised > 1e-9 else 1.0


def grade_of(ratio: float, chance: float) -> Grade:
    if ratio >= MUCH_TOO_LOW_RATIO or chance < MUCH_TOO_LOW_CHANCE:
        return "much-too-low"
    return "low" if ratio >= LOW_RATIO or chance < LOW_CHANCE else "held"


def what_helps(study: Study, grade: Grade) -> tuple[str, ...]:
    """Remedies that the study has not yet taken."""
    if grade == "held":
        return ()
    risk, remedies = study.risk, []
    if risk.measure == "var":
        remedies.append("Use expected shortfall: a least-VaR search hides large losses just past the VaR.")
    if risk.measure != "variance" and risk.confidence > 0.95:
        remedies.append("Lower the confidence to 95%, so that the tail holds more observations.")
    if risk.measure == "variance" and study.forecast.covariance == "sample":
        remedies.append("Shrink the covariance (Ledoit-Wolf), which fits chance patterns less.")
    if study.mandate.max_weight > 0.1:
        remedies.append("Lower the largest weight allowed, so that no asset's lucky past counts for much.")
    if study.mandate.max_assets is not None:
        remedies.append("Allow more holdings: a few assets picked for a calm past seldom stay as calm.")
    remedies.append("Use a longer history that includes a rough market, and plan on the realised figure.")
    return tuple(remedies)
