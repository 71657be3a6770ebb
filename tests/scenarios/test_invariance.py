"""What must not matter, from a file to a solved frontier."""

import numpy as np
import pandas as pd
import pytest

import dempo_engine as dempo
from dempo_engine.study.editing import changed
from tests.scenarios.histories import random_prices


def market(seed):
    """Prices with a late start and a few gaps, and a column that trades on further days and for longer."""
    days = pd.date_range("2021-01-04", periods=800, name="Date")
    prices = pd.DataFrame(random_prices(800, 6, seed), days, ["Ash", "Elm", "Fir", "Oak", "Yew", "Other"])
    prices.iloc[(days.day_of_week > 4) | (days < "2021-03-01"), :5] = np.nan
    prices.iloc[:120, 1] = prices.iloc[[300, 450], 2] = np.nan
    return prices


@pytest.mark.parametrize(
    ("seed", "measure", "horizon", "forecast"),
    [
        (0, "variance", None, {}),
        (1, "es", 5, {"shrinkage": 0.5}),
        (
            2,
            "variance",
            None,
            {"shrinkage": 0.3, "shrink_towards": "volatility", "covariance": "ledoit-wolf"},
        ),
        (3, "variance", 100, {"covariance": "ledoit-wolf"}),
    ],
)
def test_the_frontier_does_not_depend_on_how_the_data_is_written(tmp_path, seed, measure, horizon, forecast):
    def frontier(frame, kind="prices", rows=(), **selection):
        frame.to_csv(tmp_path / "market.csv")
        study = dempo.Study(
            data=dempo.DataSettings(files=(tmp_path / "market.csv",), kind=kind),
            selection=dempo.Selection(**selection),
            scenarios=dempo.ScenarioSettings(horizon=horizon),
            forecast=dempo.ForecastSettings(**forecast),
            risk=dempo.RiskSettings(measure=measure),
            mandate=dempo.Mandate(max_weight=0.5, assets=rows),
        )
        run = dempo.solve(changed(study, "search", points=3, effort="quick"))
        ends = pd.DataFrame(run.front.weights[[0, -1]], columns=run.assets)[own.columns]
        return [
            *run.front.risks[[0, -1]],
            *run.front.returns[[0, -1]],
            *ends.to_numpy().ravel(),
            run.problem.scenarios.horizon.per_year,
        ]

    prices = market(seed)
    own = prices.drop(columns="Other").dropna(how="all")
    barred = (dempo.AssetRow(name="Other", max_weight=0),)
    others = {
        "order of assets": frontier(own.iloc[:, ::-1]),
        "newest first": frontier(own[::-1]),
        "shuffled rows": frontier(own.sample(frac=1, random_state=seed)),
        "price scale": frontier(own * [1e-3, 1, 100, 7, 1e4]),
        "returns": frontier(own.ffill().pct_change()[1:], "returns"),
        "left out": frontier(prices, exclude=("Other",)),
        "benchmark": frontier(prices, benchmark="Other"),
        "capped at zero": frontier(prices.loc[own.index], rows=barred),
    }
    expected = frontier(own)
    for name, figures in others.items():
        np.testing.assert_allclose(figures, expected, atol=1e-6, err_msg=name)
