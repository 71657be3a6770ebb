"""Scenarios simulated from means, volatilities and correlations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count, join_words
from dempo_engine.scenarios.settings import ScenarioSettings

# With its mean fewer volatilities than this above a total loss, an asset cannot be near normal.
_WILD = 3.0
_MOST_ROUNDS, _MATCHED = 40, 1e-11
_NOTICEABLE = 0.01
_MOST_STRETCH = 1.15
_BITS = 30


@dataclass(frozen=True, eq=False)
class Simulated:
    """`returns` is (scenarios, assets). The `logged` assets are lognormal."""

    returns: Floats
    logged: Bools
    # The furthest that a correlation, or a volatility as a share, is from the stated one.
    miss: float = 0.0

    def words(self, assets: Sequence[str], settings: ScenarioSettings) -> str:
        fat = settings.distribution == "student-t"
        law = "evenly spread " * (settings.draws == "even") + ("Student-t" if fat else settings.distribution)
        words = f"{count(settings.count, f'{law} scenario')} simulated from the assumptions"
        words += f", with {settings.degrees_of_freedom:g} degrees of freedom." if fat else "."
        if settings.distribution != "lognormal" and self.logged.any():
            wild = join_words([assets[column] for column in np.flatnonzero(self.logged).tolist()])
            words += f" Drawn in logarithms, so as never to lose more than everything: {wild}."
        if self.miss > _NOTICEABLE:
            words += f" They cannot have every stated volatility and correlation: one is {self.miss:.0%} off."
        return words


def compounded(mean: Floats, volatility: Floats, correlation: Floats, years: float) -> tuple[Floats, Floats]:
    """The volatilities and correlations over independent years, from those scaled by the root of time.

    Compounding spreads outcomes far more than that rule, which would understate a long horizon's losses.
    """
    yearly = np.divide(volatility / np.sqrt(years), (1 + mean) ** (1 / years), out=0 * mean, where=mean > -1)
    relative = np.maximum(1 + correlation * np.outer(yearly, yearly), 0) ** years - 1
    spread = np.sqrt(np.diag(relative))
    scale = np.outer(spread, spread)
    return spread * (1 + mean), np.divide(relative, scale, out=np.eye(len(mean)), where=scale > 0)


def simulate(
    assets: Sequence[str], mean: Floats, volatility: Floats, correlation: Floats, settings: ScenarioSettings
) -> Simulated:
    """Returns with exactly this mean and volatility, in which nothing loses more than everything.

    With at least two scenarios an asset, they have the stated correlations too. With fewer,
    forcing that would bend the tails.
    """
    draws = (
        _even_draws(assets, correlation, settings)
        if settings.draws == "even"
        else _draws(len(mean), settings)
    )
    draws -= draws.mean(axis=0)
    matched = settings.count >= 2 * len(mean)
    if matched:
        draws = draws @ _power(draws.T @ draws, -0.5)
    returns = mean + volatility * _scores(draws, correlation)
    logged = (volatility > 0) & (mean > -1)
    if settings.distribution != "lognormal":
        logged &= (returns.min(axis=0) < -1) & (1 + mean < _WILD * volatility)
    miss = 0.0
    if logged.any():
        returns, miss = _lognormal(draws, mean, volatility, correlation, logged, matched)
    if (stray := returns.min(axis=0) < -1).any():
        gross = np.maximum(1 + returns[:, stray], 0)
        returns[:, stray] = gross * (1 + mean[stray]) / np.maximum(gross.mean(axis=0), 1e-300) - 1
    return Simulated(returns, logged, miss)


def _draws(size: int, settings: ScenarioSettings) -> Floats:
    random = np.random.default_rng(settings.seed)
    draws = random.standard_normal((settings.count, size))
    if settings.distribution == "student-t":
        # One scale a scenario, so that assets crash together.
        draws /= np.sqrt(random.chisquare(settings.degrees_of_freedom, (settings.count, 1)))
    return draws


def _even_draws(assets: Sequence[str], correlation: Floats, settings: ScenarioSettings) -> Floats:
    """Sobol points, whose evenest coordinates lie along the principal components.

    They depend on no seed, and not on the order of the assets.
    """
    from scipy.special import chdtri, ndtri
    from scipy.stats.qmc import Sobol

    fat = int(settings.distribution == "student-t")
    size = len(assets) + fat
    points = Sobol(size, scramble=False, bits=_BITS).random_base2((settings.count - 1).bit_length())
    # A digital shift keeps the points as even, and takes the first one out of the corner.
    shift = np.random.default_rng(0).integers(2**_BITS, size=size)
    points = (((points[: settings.count] * 2**_BITS).astype(np.int64) ^ shift) + 0.5) / 2**_BITS
    draws = ndtri(points[:, fat:])
    if fat:
        draws /= np.sqrt(chdtri(settings.degrees_of_freedom, points[:, :1]))
    order = np.argsort(assets)
    components = np.linalg.eigh(correlation[np.ix_(order, order)])[1][:, ::-1]
    # A component's sign is arbitrary, and would differ from machine to machine.
    components *= np.where(np.sqrt(np.arange(2, len(order) + 2)) @ components < 0, -1, 1)
    return draws @ components[np.argsort(order)].T


def _scores(draws: Floats, correlation: Floats) -> Floats:
    scores = draws @ _power(correlation, 0.5)
    return scores / scores.std(axis=0, ddof=1)


def _lognormal(
    draws: Floats, mean: Floats, volatility: Floats, correlation: Floats, logged: Bools, matched: bool
) -> tuple[Floats, float]:
    """The logarithms' spreads and correlations are adjusted until the returns have the stated ones."""
    variation = volatility[logged] / (1 + mean[logged])
    wanted = np.log1p(variation**2)
    spread, inner, miss = np.sqrt(wanted), correlation, 0.0
    for _ in range(_MOST_ROUNDS):
        scores = _scores(draws, inner)
        gross = np.exp(spread * (scores[:, logged] - scores[:, logged].max(axis=0)))
        gross /= gross.mean(axis=0)
        reached = gross.std(axis=0, ddof=1)
        scores[:, logged] = (gross - 1) / reached
        # Where the variance lies in a tail beyond all draws, reaching for it would wreck the rest.
        spread = np.minimum(spread * np.sqrt(wanted / np.log1p(reached**2)), _MOST_STRETCH * np.sqrt(wanted))
        if matched:
            gap = correlation - scores.T @ scores / (len(scores) - 1)
            miss = float(np.abs(gap).max())
            inner = _power(inner + gap, 1)
            inner /= np.sqrt(np.outer(np.diag(inner), np.diag(inner)))
        miss = max(miss * matched, float(np.abs(reached / variation - 1).max()))
        if miss < _MATCHED:
            break
    returns = mean + volatility * scores
    returns[:, logged] = gross * (1 + mean[logged]) - 1
    return returns, miss


def _power(matrix: Floats, exponent: float) -> Floats:
    """A symmetric power, which unlike a Cholesky factor exists for a singular matrix too."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0) ** exponent) @ vectors.T
