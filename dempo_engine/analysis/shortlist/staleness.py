"""Which portfolios are out of date, and the same points picked on a new frontier."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from dempo_engine.analysis import picks
from dempo_engine.analysis.differences import Difference, changes_since, summary
from dempo_engine.analysis.shortlist.editing import EDITED
from dempo_engine.analysis.shortlist.targets import restated, solve_target
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Dataset
from dempo_engine.mandate.compliance import audit
from dempo_engine.search.run import Aim, AimKind, Portfolio, Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study

# A portfolio stored without its aim tells it by how its name begins.
_AIMS_BY_NAME: dict[str, AimKind] = {
    "Most return at current risk": "current-risk",
    "Least risk at current return": "current-return",
    "Least risk at ": "return",
    "Most return at ": "risk",
    picks.LEAST_RISK: "least-risk",
    picks.BEST_RATIO: "best-ratio",
    picks.MIDDLE: "middle",
}
_MOST_NAMED = 4


@dataclass(frozen=True)
class PortfolioReview:
    """`cause` says why a portfolio is out of date, and `fault` how it fails the present mandate or data."""

    portfolio: Portfolio
    cause: str
    fault: str
    # None where it is no point of a frontier, and so cannot be picked again.
    aim: Aim | None


@dataclass(frozen=True, eq=False)
class ShortlistReview:
    """Portfolios held against the present study and data.

    `runs` are those that are kept, the one to prefer last. `problem` is the present one, if it is built.
    """

    portfolios: Sequence[Portfolio]
    runs: Sequence[Run]
    study: Study
    data: Dataset | None
    problem: Problem | None = None

    @cached_property
    def changes(self) -> dict[Run, tuple[Difference, ...]]:
        """What was changed since each run, the one to prefer first."""
        return {run: changes_since(run, self.study, self.data) for run in reversed(self.runs)}

    @cached_property
    def frontier(self) -> Run | None:
        """The run to pick from. None where none was made under the present settings."""
        fresh = (run for run, changes in self.changes.items() if not (changes or run.front.ignored_rules))
        return next(fresh, None)

    @cached_property
    def reviews(self) -> tuple[PortfolioReview, ...]:
        return tuple(map(self._review, self.portfolios))

    @property
    def stale(self) -> tuple[PortfolioReview, ...]:
        return tuple(each for each in self.reviews if each.cause)

    @property
    def can_repick(self) -> bool:
        """Whether any that is out of date can be picked again, on `frontier` or after a new run."""
        return any(each.aim for each in self.stale)

    @property
    def words(self) -> str:
        """What is out of date and why, and what that does to compliance. Empty where nothing is."""
        stale, faults = self.stale, {each.fault for each in self.stale}
        said = [*self._causes()]
        if len(faults) == 1 and all(faults):
            said.append(f"{'It' if len(stale) == 1 else 'Each'} now {stale[0].fault}.")
        else:
            said += _faults(stale)
        if by_hand := [each for each in stale if each.aim is None]:
            said.append(f"Weights edited by hand are never replaced: review {_names(by_hand)}.")
        return " ".join(said)

    @property
    def other_faults(self) -> str:
        """Of portfolios that are up to date: those edited by hand can be in breach too."""
        return " ".join(_faults([each for each in self.reviews if not each.cause]))

    def export_words(self, run: Run) -> str:
        """`words`, and what it means to export on `run` where that is out of date itself."""
        if not (changes := self.changes[run]):
            return self.words
        cause = _older_settings(run, changes)
        said = any(each.cause == cause for each in self.stale)
        effect = f"Exported as it is, every figure rests on the data and settings of {run.name}."
        return " ".join(filter(None, (self.words, "" if said else f"{cause}.", effect)))

    def source(self, portfolio: Portfolio) -> Run | None:
        """The run that found it, if that is still kept, even under another name."""
        runs = list(self.changes)
        if portfolio.basis:
            runs = [run for run in runs if run.basis == portfolio.basis]
        holding = (run for run in runs if run.index_of(portfolio) is not None)
        named = (run for run in runs if run.name == portfolio.origin)
        return next(named, None) or next(holding, runs[0] if runs and portfolio.basis else None)

    def repicked(self, monitor: Monitor | None = None) -> tuple[picks.Pick, ...]:
        """Every portfolio, with those that are out of date picked again on `frontier` under their names.

        One that was edited by hand keeps its weights, and from then on counts as reviewed.
        """
        if self.frontier is None:
            raise InputError("No run was made under the present settings. Run again first.")
        run = picks.with_report(self.frontier, self.study.report)
        return tuple(
            _same_point(each, run, monitor) if each.cause else picks.Pick(each.portfolio)
            for each in self.reviews
        )

    def _review(self, portfolio: Portfolio) -> PortfolioReview:
        source = self.source(portfolio)
        aim = None if portfolio.origin == EDITED else portfolio.aim or _guessed_aim(portfolio, source)
        return PortfolioReview(portfolio, self._cause(portfolio, source, aim), self._fault(portfolio), aim)

    def _cause(self, portfolio: Portfolio, source: Run | None, aim: Aim | None) -> str:
        if aim is None and not portfolio.basis:
            return ""
        if aim and self.frontier and self._answers(portfolio, aim, self.frontier):
            return ""
        if source is None:
            return "the run behind the weights has been removed"
        if changes := self.changes[source]:
            return _older_settings(source, changes)
        if source.front.ignored_rules:
            return f"{source.name} leaves out some of the rules" if aim else ""
        if aim and source.stopped and self.frontier and not self.frontier.stopped:
            return f"{source.name} was stopped early, and {self.frontier.name} ran to its end"
        if aim is None or self._answers(portfolio, aim, source):
            return ""
        if aim.kind == "best-ratio" and source.index_of(portfolio) is not None:
            figures = ", by the figures to expect" * bool(source.estimate)
            return f"another point now has the best ratio at the present risk-free rate{figures}"
        if source.estimate and aim.front == source.front_digest:
            return "the target was met in sample, and there are now figures to expect"
        if source.continuations or source.stopped:
            return f"the frontier of {source.name} has been improved since"
        return f"the frontier of {source.name} gives other weights"

    def _answers(self, portfolio: Portfolio, aim: Aim, run: Run) -> bool:
        """Whether it is still what the aim would give on the run."""
        if aim.is_target:
            return (aim.front, aim.out_of_sample) == (run.front_digest, bool(run.estimate))
        if aim.kind == "place":
            return run.index_of(portfolio) is not None
        again = picks.pick(picks.with_report(run, self.study.report), aim).portfolio
        return run.index_of(again) == run.index_of(portfolio)

    def _fault(self, portfolio: Portfolio) -> str:
        problem = self.frontier.problem if self.frontier else self.problem
        if problem is None:
            return ""
        held = {asset for asset, weight in portfolio.weights.items() if weight}
        if gone := sorted(held - set(problem.assets)):
            return f"holds {join_words(gone, _MOST_NAMED)}, which the data in use does not have"
        broken = [
            check.words for check in audit(problem.limits, portfolio.array(problem.assets)) if not check.holds
        ]
        return f"breaches {count(len(broken), 'rule')} ({join_words(broken, 2)})" if broken else ""

    def _causes(self) -> Iterator[str]:
        for cause in dict.fromkeys(each.cause for each in self.stale):
            alike = [each for each in self.stale if each.cause == cause]
            yield f"{_names(alike)} {'is' if len(alike) == 1 else 'are'} out of date: {cause}."


def _older_settings(run: Run, changes: tuple[Difference, ...]) -> str:
    return f"{run.name} was made under older settings. Changed since – {summary(changes)}"


def _faults(reviews: Sequence[PortfolioReview]) -> Iterator[str]:
    for fault in dict.fromkeys(each.fault for each in reviews if each.fault):
        alike = [each for each in reviews if each.fault == fault]
        yield f"{_names(alike)} {fault}." if len(alike) == 1 else f"Each of {_names(alike)} {fault}."


def _names(reviews: Sequence[PortfolioReview]) -> str:
    return join_words([f'"{each.portfolio.name}"' for each in reviews], _MOST_NAMED)


def _guessed_aim(portfolio: Portfolio, source: Run | None) -> Aim | None:
    named = [kind for start, kind in _AIMS_BY_NAME.items() if portfolio.name.startswith(start)]
    kind: AimKind = named[0] if named else "place"
    if kind not in ("place", "return", "risk"):
        return Aim(kind) if portfolio.origin else None
    if source is None or (weights := source.weights_of(portfolio)) is None:
        return None
    index, level = source.index_of(portfolio), float(source.problem.expected_return(weights))
    if index is not None and kind == "place":
        return source.portfolio(index).aim
    if kind == "risk":
        level = float(source.problem.risk(weights))
    return Aim(
        "risk" if kind == "risk" else "return", level, source.horizon, source.study.risk, source.front_digest
    )


def _same_point(review: PortfolioReview, run: Run, monitor: Monitor | None) -> picks.Pick:
    old, aim = review.portfolio, review.aim
    if aim is None:
        return picks.Pick(replace(old, basis=run.basis))
    if not aim.is_target:
        found = picks.pick(run, aim)
        found = replace(found, portfolio=replace(found.portfolio, aim=aim))
    elif restated(run, aim) is not None:
        found = solve_target(run, aim, old.name, monitor)
    else:
        remark = "Its target was for another holding period, so this is the middle of the frontier."
        found = picks.Pick(picks.pick(run, Aim("middle")).portfolio, remark)
    # Under another measure, these names would be untrue.
    of_measure = old.name in (picks.MAXIMUM_SHARPE, picks.MAXIMUM_INFORMATION)
    name = picks.best_ratio_name(run.problem.measure) if of_measure else old.name
    return replace(found, portfolio=replace(found.portfolio, name=name))
