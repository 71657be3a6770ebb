"""A check in words. Each sentence and the grade come from the same figures, so they cannot disagree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

from dempo_engine.analysis.backtest.breaches import BreachTest
from dempo_engine.common.formatting import in_sentence, join_words, percent
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.study.settings import Study

Grade = Literal["held", "low", "much-too-low"]

# From best to worst.
GRADE_WORDS: dict[Grade, str] = {
    "held": "The ex ante risk held",
    "low": "The ex ante risk was somewhat too low",
    "much-too-low": "The ex ante risk was much too low",
}

# Realised over ex ante risk, and the chance of so many breaches were the VaR right.
LOW_RATIO, MUCH_TOO_LOW_RATIO = 1.15, 1.5
LOW_CHANCE, MUCH_TOO_LOW_CHANCE = 0.10, 0.02
# The standard errors by which chance alone lowers a return that often (`LOW_CHANCE`).
_BEYOND_CHANCE = NormalDist().inv_cdf(1 - LOW_CHANCE)
# A difference that two decimals of a percentage may not show.
_UNSEEN = 1e-4
_MOST_NAMED = 4


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One portfolio's figures per holding period, ex ante and realised. NaN is "not known"."""

    name: str
    ex_ante_return: float
    realised_return: float
    # The standard error of the realised return.
    return_error: float = math.nan
    ex_ante_risk: float
    realised_risk: float
    test: BreachTest
    ruined: bool = False
    # Against the benchmark, where there is one.
    ex_ante_tracking: float = math.nan
    realised_tracking: float = math.nan

    @property
    def risk_ratio(self) -> float:
        """Realised over ex ante risk. A forecast of no loss at all is either right or wholly wrong."""
        if self.ex_ante_risk > 1e-9:
            return self.realised_risk / self.ex_ante_risk
        return math.inf if self.realised_risk > 1e-9 else 1.0

    @property
    def too_many_breaches(self) -> bool:
        return self.test.breaches > self.test.expected and self.test.chance_of_so_many < LOW_CHANCE

    @property
    def grade(self) -> Grade:
        ratio = self.risk_ratio if self.realised_risk - self.ex_ante_risk > _UNSEEN else 1.0
        if self.ruined or ratio >= MUCH_TOO_LOW_RATIO or self.test.chance_of_so_many < MUCH_TOO_LOW_CHANCE:
            return "much-too-low"
        return "low" if ratio >= LOW_RATIO or self.too_many_breaches else "held"

    @property
    def return_miss(self) -> float:
        return self.ex_ante_return - self.realised_return

    @property
    def return_was_low(self) -> bool:
        """By more than half of the ex ante return."""
        return self.return_miss > max(abs(self.ex_ante_return) / 2, _UNSEEN)

    @property
    def return_fell_short(self) -> bool:
        """Low, and not known to be within chance."""
        within_chance = self.return_miss <= _BEYOND_CHANCE * self.return_error and not self.ruined
        return self.return_was_low and not within_chance

    def words(self, risk: RiskSettings) -> str:
        error = f" (standard error {percent(self.return_error)})" if self.return_error > 0 else ""
        return (
            f"{self.name}: {in_sentence(risk.label())} {percent(self.realised_risk)} against "
            f"{percent(self.ex_ante_risk)}, {'active ' * risk.relative}return "
            f"{percent(self.realised_return)} against {percent(self.ex_ante_return)}"
            f"{error if self.return_was_low else ''}."
        )


def judge(outcomes: Sequence[Outcome], risk: RiskSettings, per: str) -> tuple[Grade, bool, list[str]]:
    """The worst grade, whether any return fell short, and the sentences that show why."""
    ranked = sorted(
        outcomes, key=lambda each: (-list(GRADE_WORDS).index(each.grade), not each.ruined, -each.risk_ratio)
    )
    worst, short = ranked[0], [each for each in ranked if each.return_fell_short]

    def whose(chosen: Sequence[Outcome]) -> str:
        names = [each.name for each in outcomes if each in chosen]
        return f" for {join_words(names, _MOST_NAMED)}" if len(outcomes) > 1 else ""

    graded = whose([each for each in ranked if each.grade == worst.grade])
    ruined = [each.name for each in outcomes if each.ruined]
    sentences = [f"{join_words(ruined)} lost everything in one holding period."] if ruined else []
    # Otherwise a risk that came out as forecast would seem to belie the grade.
    by_count = replace(worst, test=replace(worst.test, breaches=0)).grade != worst.grade
    sentences.append(f"{GRADE_WORDS[worst.grade]}{graded}{': VaR was breached too often' * by_count}.")
    if short:
        sentences.append(f"The return fell well short{whose(short)}.")
    if low := [each for each in ranked if each.return_was_low and not each.return_fell_short]:
        sentences.append(
            f"The return was lower than ex ante{whose(low)}, by no more than chance can explain."
        )
    # The worst on risk and the worst on return: the table has the others.
    described = (worst, max(short or low or [worst], key=lambda each: each.return_miss))
    if figures := [each.words(risk) for each in outcomes if each in described and each.test.periods]:
        whole = "risk over each part of the history, and return " * risk.get().uses_history
        sentences += [f"Realised against ex ante, {whole}per {per}.", *figures]
    breached = max((worst, *ranked), key=lambda each: each.test.breaches)
    tested = worst if worst.too_many_breaches else breached
    sentences.append(
        tested.test.words(
            tested.name,
            too_many=tested.too_many_breaches,
            passed=worst.grade == "held",
            relative=risk.relative,
        )
    )
    return worst.grade, bool(short), sentences


def tracking_words(outcomes: Sequence[Outcome], study: Study, horizon: Horizon) -> list[str]:
    """On the largest realised tracking error, where the mandate limits it."""
    limit, known = (
        study.mandate.max_tracking_error,
        [each for each in outcomes if each.realised_tracking >= 0],
    )
    if limit is None or not known:
        return []
    worst = max(known, key=lambda each: each.realised_tracking)
    realised, ex_ante = map(horizon.annual_volatility, (worst.realised_tracking, worst.ex_ante_tracking))
    return [
        f"{worst.name} had a tracking error of {percent(realised)} a year against {percent(ex_ante)} "
        f"ex ante, {'above' if realised > limit else 'within'} the limit of {percent(limit, None)}."
    ]


def what_helps(study: Study, grade: Grade, return_fell_short: bool) -> tuple[str, ...]:
    """Remedies that the study has not yet taken."""
    measure, mandate = study.risk.get(), study.mandate
    for_risk = {
        f"Use expected shortfall: a search for the least {measure.short_name} hides large losses just "
        "past it.": measure.overfits and measure.uses_confidence,
        "Use expected shortfall: a drawdown rests on one fall, which the search steers round.": (
            measure.uses_history
        ),
        "Lower the confidence to 95%, so that the tail holds more observations.": (
            measure.uses_confidence and measure.confidence > 0.95
        ),
        "Shrink the covariance (Ledoit-Wolf), which fits chance patterns less.": (
            measure.uses_covariance and study.forecast.covariance == "sample"
        ),
        "Lower the maximum weight, so that no asset's lucky past counts for much.": mandate.max_weight > 0.1,
        "Allow more holdings: a few assets picked for a calm past seldom stay as calm.": (
            mandate.max_assets is not None
        ),
        "Use a longer history that includes a rough market, and plan on the realised figure.": True,
    }
    remedies = [words for words, applies in for_risk.items() if applies and grade != "held"]
    if return_fell_short and study.forecast.shrinkage < 1:
        remedies.append("Past means are poor forecasts of return: shrink them further, or give your own.")
    return tuple(remedies)
