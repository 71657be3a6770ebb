"""Assets whose returns follow the period before too closely to be a market's."""

import re
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.data.frequency import rows_per_year
from dempo_engine.data.smoothing import autocorrelations
from dempo_engine.quality import remedies
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding

# Traded markets reach about 0.25. At this, volatility is understated by nearly a third.
_STRONG = 0.35
# Enough for a note, where the name speaks of appraisals too.
_SUGGESTIVE = 0.25
# The chance that any of the assets is named by luck alone.
_FALSE_ALARM = 0.01
_FEWEST_RETURNS = 12
_CASH = re.compile(r"(?i)cash|money|bills?\b|deposit|[a-z]ibor\b|sofr|sonia|liquidity|geldmarkt|risk.?free")
_APPRAISED = re.compile(r"(?i)propert|real estate|immobil|private|infrastr|direct|timber|farm|venture|buyout")
# A year: the lowest interest that has been paid, and the volatility below which only money stays.
_LOWEST_INTEREST, _CASH_VOLATILITY = -0.01, 0.01


def smoothed(evidence: Evidence) -> Iterator[Finding]:
    history, every = evidence.history, evidence.returns
    done = set(map(history.names.find, evidence.study.selection.unsmooth))
    errors = NormalDist().inv_cdf(1 - _FALSE_ALARM / len(history.assets))
    for column, asset in enumerate(history.assets):
        returns = every[:, column]
        size = np.count_nonzero(np.isfinite(returns))
        if column in done or asset == evidence.benchmark or size < _FEWEST_RETURNS:
            continue
        lag = autocorrelations(returns)[-1]
        per_year = rows_per_year(history) or 12
        strong = (
            lag >= _STRONG
            and not _is_cash(asset, returns, lag, per_year)
            and _chance_errors(returns, lag) >= errors
        )
        if strong or (lag >= _SUGGESTIVE and per_year <= 12 and _APPRAISED.search(asset)):
            shown = np.sqrt((1 - lag) / (1 + lag))
            yield Finding(
                kind="smoothed",
                severity="warning" if strong else "note",
                message=f"{asset} has an autocorrelation of {lag:.2f}, as appraised values have. If it is "
                f"appraised, it shows only about {percent(shown, 0)} of its volatility, and the search "
                "favours it.",
                asset=asset,
                detail=f"{lag:.2f}",
                remedies=(remedies.unsmooth([asset], "Unsmooth it (Geltner)"),),
            )


def _chance_errors(returns: Floats, lag: float) -> float:
    """How many standard errors the autocorrelation lies above what chance gives, which is -1 / size."""
    size = np.count_nonzero(~np.isnan(returns))
    # Ranks, so that two neighbouring crashes do not pass for a habit.
    ranks = np.where(np.isnan(returns), np.nan, np.searchsorted(np.sort(returns), returns))
    return float((min(lag, 1.25 * autocorrelations(ranks)[-1]) + 1 / size) * np.sqrt(size))


def _is_cash(name: str, returns: Floats, lag: float, per_year: int) -> bool:
    """Interest follows last period's too, but hides no risk."""
    if _APPRAISED.search(name):
        return False
    volatility = np.nanstd(returns) * np.sqrt(per_year)
    never_loses = np.nanmin(returns) * per_year >= _LOWEST_INTEREST
    return bool(_CASH.search(name) or volatility < _CASH_VOLATILITY or (never_loses and lag > 0.8))
