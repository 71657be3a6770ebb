import runpy
from dataclasses import replace

import numpy as np
from scipy import stats

from dempo_engine.analysis.cross_validation.expected import with_estimate
from dempo_engine.analysis.picks import current_note, default_picks
from dempo_engine.mandate.compliance import compliant
from dempo_engine.quality.findings import find_doubts
from dempo_engine.search.frontier import solve_problem
from dempo_engine.study.file import open_study
from dempo_engine.study.problem import build_problem
from dempo_engine.study.sample import sample_study_path


def test_the_sample_says_it_is_simulated_and_looks_real():
    study, data = open_study(sample_study_path())
    problem = build_problem(study, data)
    assert "simulated" in study.report.title
    assert (len(problem.assets), data.frequency, len(data.periods) // 252) == (60, "daily", 5)
    assert np.median(stats.kurtosis(data.returns()[1])) > 2
    assert compliant(problem.limits, problem.limits.current[None]).all()
    assert find_doubts(data, study) == ()


def test_the_fund_is_worth_improving_and_its_limit_on_holdings_binds():
    study, data = open_study(sample_study_path())
    unlimited = replace(
        study,
        mandate=replace(study.mandate, max_assets=None, buy_in=0.0),
        search=replace(study.search, effort="quick", points=20),
    )
    run = with_estimate(solve_problem(build_problem(unlimited, data)))
    assert len(default_picks(run)) == 3
    assert current_note(run, default_picks(run)) == ""
    holdings = (run.front.weights > 1e-6).sum(axis=1)
    assert np.mean(holdings > study.mandate.max_assets) > 0.7


def test_the_program_in_the_repository_makes_the_sample(tmp_path):
    folder = sample_study_path().parent
    runpy.run_path(str(folder / "make_sample.py"))["make_sample"](tmp_path)
    for name in ("simulated-prices.csv", "simulated-book.csv"):
        assert (tmp_path / name).read_text().splitlines() == (folder / name).read_text().splitlines()
