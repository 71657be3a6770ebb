"""How often VaR was breached, and whether chance explains it."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import count, percent

SIGNIFICANCE = 0.05
# A loss must pass VaR by more than rounding.
BREACH_MARGIN = 1e-12


@dataclass(frozen=True)
class BreachTest:
    """Kupiec's (1995) test of the proportion of failures. The `periods` must not overlap."""

    breaches: int
    periods: int
    confidence: float

    @property
    def expected(self) -> float:
        return self.periods * (1 - self.confidence)

    @property
    def statistic(self) -> float:
        """The likelihood ratio: 2 [x ln(x / np) + (n - x) ln((n - x) / n(1 - p))], for x breaches in n."""
        return float(self._statistics()[self.breaches])

    @property
    def p_value(self) -> float:
        """The exact chance of so large a statistic. A few dozen periods are too few for the usual limit."""
        statistics = self._statistics()
        return min(float(self._chances()[statistics >= statistics[self.breaches] - 1e-9].sum()), 1.0)

    @property
    def chi_squared_p_value(self) -> float:
        """That usual limit, for comparison with other tools."""
        from scipy.special import chdtrc

        return float(chdtrc(1, self.statistic))

    @property
    def chance_of_so_many(self) -> float:
        """One-sided, as in Basel's traffic lights: only too many breaches make a risk figure flatter."""
        return min(float(self._chances()[self.breaches :].sum()), 1.0)

    def words(self, portfolio: str, *, too_many: bool, passed: bool, relative: bool = False) -> str:
        """`passed` is the verdict on all the evidence, which few periods make weak."""
        if not self.periods:
            return f"{portfolio} has no whole holding period with data, so its VaR could not be tested."
        remark = ""
        if too_many:
            chance = self.chance_of_so_many
            often = percent(chance, 1) if chance >= 0.001 else "under 0.1%"
            remark = f": chance gives so many {often} of the time"
        elif self.breaches < self.expected and self.p_value < SIGNIFICANCE:
            remark = ", so that VaR was too cautious"
        elif passed and self.expected < 2:
            remark = "; so few periods prove little"
        p_value = f"= {self.p_value:.3f}" if self.p_value >= 0.001 else "< 0.001"
        return (
            f"{portfolio} breached its {'relative ' * relative}VaR in {self.breaches:,} of "
            f"{count(self.periods, 'separate period')}, where {self.expected:.1f} would be expected{remark} "
            f"(Kupiec's two-sided test: p {p_value})."
        )

    def _statistics(self) -> Floats:
        """One for each number of breaches that there could have been."""
        from scipy.special import rel_entr

        breaches = np.arange(self.periods + 1)
        calm = rel_entr(self.periods - breaches, self.periods - self.expected)
        return np.maximum(2 * (rel_entr(breaches, self.expected) + calm), 0.0)

    def _chances(self) -> Floats:
        from scipy.special import gammaln

        breaches = np.arange(self.periods + 1)
        calm = self.periods - breaches
        ways = gammaln(self.periods + 1) - gammaln(breaches + 1) - gammaln(calm + 1)
        return np.exp(ways + breaches * np.log1p(-self.confidence) + calm * np.log(self.confidence))
