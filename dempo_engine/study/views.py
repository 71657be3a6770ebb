"""A study's prior and views, laid over the assets in use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, percent
from dempo_engine.common.names import NameIndex, name_key, suggestion
from dempo_engine.mandate.faults import BENCHMARK_ROUNDING
from dempo_engine.mandate.places import rows_in_use
from dempo_engine.mandate.universe import Universe
from dempo_engine.scenarios.forecasts import HIGHEST_FORECAST, recentred
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.scenarios.settings import View
from dempo_engine.scenarios.views import posterior
from dempo_engine.study.settings import Study


@dataclass(frozen=True, eq=False)
class ViewSubjects:
    """What a view can be about: an asset in use, or a group such as "sector:Energy"."""

    study: Study
    assets: Sequence[str]
    known_assets: Sequence[str]

    @cached_property
    def universe(self) -> Universe:
        mandate = self.study.mandate
        return Universe(mandate, tuple(self.assets), rows_in_use(mandate, self.assets, self.known_assets))

    @cached_property
    def groups(self) -> tuple[tuple[str, str], ...]:
        return tuple((by, name) for by, own in self.universe.asset_labels.group_names.items() for name in own)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The assets, then the groups. A group goes without its classification where no name is the same."""
        uses = Counter(map(name_key, (*self.known_assets, *(name for _, name in self.groups))))
        return (
            *self.assets,
            *(name if uses[name_key(name)] == 1 else f"{by}:{name}" for by, name in self.groups),
        )

    def weights(self, name: str) -> Floats:
        """They add up to 1. In a group, assets count as in the benchmark, or equally where it has none."""
        in_full = (*self.assets, *map(":".join, self.groups))
        if (place := NameIndex(in_full).find(name)) is None and (
            place := NameIndex(self.names).find(name)
        ) is None:
            if NameIndex(self.known_assets).find(name) is not None:
                raise InputError(
                    f"{name} is not among the assets to choose from. Use it, or remove the view."
                )
            raise InputError(
                f'There is no asset or group "{name}".{suggestion(name, (*self.names, *in_full))}'
            )
        if place < len(self.assets):
            return np.eye(1, len(self.assets), place)[0]
        shares = self.universe.asset_labels.shares(*self.groups[place - len(self.assets)])
        weighted = shares * np.maximum(self.universe.benchmark_weights, 0)
        if not shares.any():
            raise InputError(f"No asset in use belongs to {name}. Remove the view.")
        return weighted / weighted.sum() if weighted.any() else shares / shares.sum()

    def pick(self, view: View) -> Floats:
        """The portfolio whose return the view states."""
        pick = np.zeros(len(self.assets))
        for name, weight in view.weights.items():
            pick += weight * self.weights(name)
        if np.abs(pick).max() < 1e-12:
            raise InputError("It is about nothing, or sets something against itself. Name an asset or group.")
        return pick


def with_views(scenarios: Scenarios, study: Study, known_assets: Sequence[str]) -> Scenarios:
    """Re-centred on the prior as the views move it. A typed forecast is its asset's prior.

    A benchmark column follows by its covariance with the assets.
    """
    forecast, horizon, size = study.forecast, scenarios.horizon, len(scenarios.assets)
    if forecast.prior == "history" and not forecast.views:
        return scenarios
    if horizon.per_year is None and (forecast.views or study.report.risk_free_rate):
        raise InputError(
            "Views and the risk-free rate are yearly, but the data does not say how long a period is. "
            "State the frequency of the data."
        )
    subjects, mean, covariance = (
        ViewSubjects(study, scenarios.assets, known_assets),
        scenarios.mean,
        scenarios.covariance,
    )
    if (column := scenarios.benchmark) is not None:
        cross = (column - column.mean()) @ scenarios.returns / (len(column) - 1)
        mean = np.append(mean, column.mean())
        covariance = np.block([[covariance, cross[:, None]], [cross, column.var(ddof=1)]])
    prior, covariance, sentences = horizon.shown_return(mean), covariance * (horizon.per_year or 1), []
    if forecast.prior == "equilibrium":
        market = _market(subjects.universe.benchmark_weights, len(prior))
        typed = np.isfinite(subjects.universe.column("expected_return", np.nan))
        implied = study.report.risk_free_rate + forecast.risk_aversion * covariance @ market
        prior = np.where(np.pad(typed, (0, len(prior) - size)), prior, implied)
        sentences.append(
            f"Expected returns{' that are not typed' * bool(typed.any())} start from the benchmark's "
            f"equilibrium, at a risk aversion of {forecast.risk_aversion:g} and a risk-free rate of "
            f"{percent(study.report.risk_free_rate, None)}."
        )
    expected = prior
    if views := forecast.views:
        picks = np.array([_checked_pick(subjects, view, number) for number, view in enumerate(views, 1)])
        stated, confidence = np.array([(view.expected_return, view.confidence) for view in views]).T
        expected = posterior(
            prior, covariance, np.pad(picks, ((0, 0), (0, len(prior) - size))), stated, confidence
        )
        sentences.append(f"Expected returns are moved by {count(len(views), 'view')} (Black-Litterman).")
    if expected[:size].min() <= -1:
        raise InputError(
            f"The prior and views leave {scenarios.assets[expected[:size].argmin()]} an expected loss of "
            "more than everything. Soften a view, or lower its confidence."
        )
    if horizon.per_year:
        expected = np.array([horizon.from_yearly(rate, "A view") for rate in expected])
    return recentred(scenarios, expected, " ".join(sentences), prior=prior[:size])


def _market(weights: Floats, columns: int) -> Floats:
    """The benchmark's weights; without any, its own column, which is the last."""
    if not weights.any() and columns > len(weights):
        return np.append(weights, 1.0)
    if abs(weights.sum() - 1) > BENCHMARK_ROUNDING:
        state = f"those in use add up to {percent(weights.sum(), 1)}" if weights.any() else "there are none"
        raise InputError(
            f"The equilibrium (forecast.prior) needs benchmark weights that add up to 100%, but {state}. "
            "Give each asset's benchmark weight."
        )
    return np.pad(weights, (0, columns - len(weights)))


def _checked_pick(subjects: ViewSubjects, view: View, number: int) -> Floats:
    try:
        pick = subjects.pick(view)
        if view.expected_return is None:
            raise InputError("It has no return. State one, or remove the view.")
        if abs(view.expected_return) > HIGHEST_FORECAST / 2 * max(map(abs, view.weights.values())):
            raise InputError(
                f"Its return of {percent(view.expected_return, None)} a year can only be a slip. "
                "In a study file, 5% is written 0.05."
            )
    except InputError as error:
        raise InputError(f"View {number}: {error}") from error
    return pick
