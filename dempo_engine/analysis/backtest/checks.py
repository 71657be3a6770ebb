"""What the hold-out and the walk-forward share: a verdict, and the study that it speaks for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from dempo_engine.analysis.backtest.verdict import GRADE_WORDS, Grade
from dempo_engine.analysis.differences import study_differences, summary
from dempo_engine.common.formatting import in_sentence
from dempo_engine.data.dataset import Dataset, Source
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.settings import Study

TO_EXPECT_NOTE = "Ex ante figures are the figures to expect, as they would have been shown on the date."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Check:
    """`verdict` is a few plain sentences. `advice` says what helps, and `notes` what the check assumed."""

    title: ClassVar[str] = "Check"

    study: Study
    sources: tuple[Source, ...]
    horizon: Horizon
    # Of the risk alone.
    grade: Grade = "held"
    return_fell_short: bool = False
    # Also where chance can explain it, which is told but fails nothing.
    return_was_low: bool = False
    verdict: str = ""
    advice: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # Why a stored check is no longer what this release would give.
    caution: str = ""

    def __repr__(self) -> str:
        return f"<{self.title}: {self.verdict}>"

    @property
    def passed(self) -> bool:
        return self.grade == "held" and not self.return_fell_short

    @property
    def headline(self) -> str:
        link = "but" if self.grade == "held" else "and"
        if self.return_fell_short:
            return f"{GRADE_WORDS[self.grade]}, {link} the return fell well short"
        return GRADE_WORDS[self.grade] + f", {link} the return was low, within chance" * self.return_was_low

    def speaks_for(self, study: Study, data: Dataset) -> bool:
        """Whether it checked this data, risk and mandate. How hard the search tried does not count."""
        if self.caution or self.sources != data.sources:
            return False
        return replace(self.study, search=study.search).same_search_as(study)

    def judged_on(self, portfolios: Sequence[Portfolio], run: Run | None) -> "Check":
        """With the verdict that bears on these proposals, which are measured on `run`."""
        return self


@dataclass(frozen=True)
class CheckReview:
    """A check as it stands now. `changes` says why it is out of date, if it is."""

    check: Check
    changes: str = ""

    @property
    def current(self) -> bool:
        return not self.changes

    @property
    def warns(self) -> bool:
        return not (self.current and self.check.passed)

    @property
    def headline(self) -> str:
        return f"{self._lead}: {in_sentence(self.check.headline)}."

    @property
    def words(self) -> str:
        return f"{self._lead}: {self.check.verdict}" + ("" if self.current else " Run it again.")

    @property
    def _lead(self) -> str:
        return self.check.title + ("" if self.current else f", out of date ({self.changes})")


def latest_checks(
    study: Study, data: Dataset, checks: Iterable[Check], portfolios: Sequence[Portfolio], run: Run | None
) -> tuple[CheckReview, ...]:
    """Of each kind, the latest check of this study. Failing that, the latest of any, as out of date.

    Each is judged on these proposals from `run`: with none, on its default picks.
    """
    checks = tuple(checks)
    reviews = {check.title: CheckReview(check) for check in checks if check.speaks_for(study, data)}
    for check in reversed(checks):
        if check.title not in reviews:
            settings = summary(study_differences(replace(check.study, search=study.search), study), most=2)
            changes = (
                "the data has changed" if check.sources != data.sources else "",
                settings,
                check.caution,
            )
            reviews[check.title] = CheckReview(
                check, "; ".join(filter(None, changes)) or "settings have changed"
            )
    return tuple(
        replace(review, check=review.check.judged_on(portfolios, run))
        for _, review in sorted(reviews.items())
    )


def review_checks(
    run: Run, checks: Iterable[Check], portfolios: Sequence[Portfolio] = ()
) -> tuple[CheckReview, ...]:
    """The latest checks, as they stand under the run's own study."""
    return latest_checks(run.study, run.problem.data, checks, portfolios, run)


def run_warnings(run: Run, reviews: Iterable[CheckReview]) -> list[str]:
    """What must be said of a run, apart from the verdicts of its checks."""
    warnings = [run.caution] if run.caution else []
    measure = run.problem.measure
    if (
        measure.overfits
        and not run.problem.scenarios.robust
        and not any(review.current for review in reviews)
    ):
        testable = run.problem.scenarios.history is not None
        warnings.append(
            f"This {in_sentence(measure.name)} is in-sample and likely too low: the search was fitted to the "
            f"same {'history' if measure.uses_history else 'scenarios'}. "
            + ("A hold-out check shows by how much." if testable else "Expected shortfall is less flattered.")
        )
    return warnings


def in_sample_warning(run: Run, checks: Iterable[Check], portfolios: Sequence[Portfolio] = ()) -> str | None:
    """What must be said beside a run's figures. A check that held does not excuse another that failed."""
    reviews = review_checks(run, checks, portfolios)
    failed = [review.headline for review in reviews if not review.check.passed]
    return " ".join((*run_warnings(run, reviews), *failed)) or None
