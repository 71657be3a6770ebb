"""What a measure of risk says about itself. It is neither exact nor bounded unless it says so."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import in_sentence

# What the search's exact steps can minimise.
Objective = Literal["variance", "semivariance", "shortfall", "quantile", "drawdown"]


@dataclass(frozen=True)
class Measure(ABC):
    """`outcomes` is (..., scenarios), and a loss is positive. `paper` is the convention of 2008.

    Where it is `relative`, the outcomes are leads over the benchmark, and its names and help say so.
    """

    confidence: float = 0.95
    paper: bool = False
    relative: bool = False

    key: ClassVar[str]
    name: ClassVar[str]
    short_name: ClassVar[str]
    help: ClassVar[str]
    # What the profession calls it on the lead over a benchmark, if not "Relative ...".
    relative_name: ClassVar[str] = ""
    # Other people's names for it, which are answered with the key.
    also_called: ClassVar[tuple[str, ...]] = ()
    uses_confidence: ClassVar[bool] = False
    # It is the root of the portfolio's variance, so a stated covariance gives it without scenarios.
    uses_covariance: ClassVar[bool] = False
    # Its outcomes are the rows of the history in order, before costs, and not the scenarios.
    uses_history: ClassVar[bool] = False
    # It is annualised by the square root of time. Other measures stay per holding period.
    scales_with_time: ClassVar[bool] = False
    # It rests on so few scenarios that the search fits their noise more than that of other measures.
    overfits: ClassVar[bool] = False
    # It is among a portfolio's headline figures even where it is not the study's measure.
    headline: ClassVar[bool] = True
    # The objective that guides the search. Portfolios are always judged by `of`.
    objective: ClassVar[Objective] = "shortfall"

    def __post_init__(self) -> None:
        if self.relative:
            # An abbreviation such as VaR keeps its capitals.
            short = self.short_name.lower() if self.short_name.istitle() else self.short_name
            vars(self).update(
                name=self.relative_name or f"Relative {in_sentence(self.name)}",
                short_name=self.relative_name or f"Relative {short}",
                help=f"{self.help} The benchmark's return is taken off first.",
            )

    @property
    def exact(self) -> bool:
        """Whether `objective` is this very measure, and convex. Only then is there a bound or a proof."""
        return False

    @property
    def label(self) -> str:
        """As an analyst reads it: "Expected shortfall (95%)"."""
        return f"{self.name} ({100 * self.confidence:.6g}%)" if self.uses_confidence else self.name

    @abstractmethod
    def of(self, outcomes: Floats) -> Floats: ...

    def slopes(self, outcomes: Floats) -> Floats | None:
        """How one portfolio's risk follows each of its outcomes, such that `slopes @ outcomes` is the risk.

        Without them, contributions are found by nudging each holding.
        """
        return None

    def smoother(self) -> "Measure | None":
        """A convex measure that equals this one on normal returns, where this one is jagged."""
        return None

    def definition(self, scenarios: int) -> str:
        """What the figure means, with the study's own numbers."""
        return self.help

    def formula(self, outcomes: str) -> str | None:
        """An Excel formula over this range. It may use the names Tail_size and Tail_rank."""
        return None
