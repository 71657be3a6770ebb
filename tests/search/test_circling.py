"""A subproblem that rounding keeps from settling is given up, long before its work runs out."""

import numpy as np
import pandas as pd
import pytest

from dempo_engine import open_study, solve
from dempo_engine.search.exact import relaxation
from dempo_engine.search.exact.subproblems import Subproblems

STUDY = """
data.file = "prices.csv"
risk = { measure = "downside", relative = true }
search = { effort = "quick", points = 4 }

[mandate]
assets = "index.csv"
current = 0.125
cost = 0.01
cost_horizon = 1
cash_rate = 0.01
max_cash = 0.1
borrowing_rate = 0.03
max_borrowing = 0.2
max_tracking_error = 0.05
max_trade = 0.3
"""


def test_the_highest_return_under_a_tracking_limit_takes_little_work(tmp_path, monkeypatch):
    random, assets = np.random.default_rng(3), [letter * 3 for letter in "ABCDEFGH"]
    market = random.normal(0.006, 0.04, (72, 1))
    returns = market * np.linspace(0.5, 1.5, 8) + random.normal(0, 0.03, (72, 8)) + np.linspace(0, 0.004, 8)
    prices = 100 * np.vstack([np.ones(8), np.cumprod(1 + returns, axis=0)])
    dates = pd.date_range("2015-01-31", periods=73, freq="ME", name="Date")
    pd.DataFrame(prices, dates, assets).to_csv(tmp_path / "prices.csv")
    index = {"asset": assets, "benchmark_weight": [0.2, 0.15, 0.15, *[0.1] * 5]}
    pd.DataFrame(index).to_csv(tmp_path / "index.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)

    work, original = [], Subproblems.solve

    def metered(*arguments):
        answers = original(*arguments)
        work.extend(answers.work)
        return answers

    monkeypatch.setattr(Subproblems, "solve", metered)
    monkeypatch.setattr(relaxation, "_WORK_EACH", (3e8, 0.0))
    front = solve(*open_study(tmp_path / "study.toml")).front
    assert max(work) < 1e8
    assert front.bounds[0] == pytest.approx(front.risks[0], rel=1e-4)
