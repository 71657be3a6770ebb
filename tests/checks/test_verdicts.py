"""Kupiec's test against outside truth, and verdicts against the figures that they describe."""

import re

import numpy as np
import pytest
from scipy.stats import binom, power_divergence

from dempo_engine.analysis.backtest.breaches import BreachTest
from dempo_engine.analysis.backtest.verdict import GRADE_WORDS, Outcome, judge
from dempo_engine.risk.settings import RiskSettings


def test_kupiec_by_hand():
    # 2 [10 ln(10 / 2.5) + 240 ln(240 / 247.5)]
    assert BreachTest(10, 250, 0.99).statistic == pytest.approx(12.9555, abs=1e-4)
    assert (BreachTest(5, 100, 0.95).statistic, BreachTest(5, 100, 0.95).p_value) == pytest.approx((0, 1))


@pytest.mark.parametrize(("breaches", "periods"), [(0, 40), (1, 18), (4, 18), (3, 3), (130, 2000)])
def test_kupiec_against_scipy(breaches, periods):
    def g_test(number):
        return power_divergence([number, periods - number], [0.05 * periods, 0.95 * periods], lambda_=0)

    test, truth = BreachTest(breaches, periods, 0.95), g_test(breaches)
    assert (test.statistic, test.chi_squared_p_value) == pytest.approx(tuple(truth))
    as_extreme = [n for n in range(min(periods, 300) + 1) if g_test(n).statistic >= truth.statistic]
    assert test.p_value == pytest.approx(binom.pmf(as_extreme, periods, 0.05).sum())
    assert test.chance_of_so_many == pytest.approx(binom.sf(breaches - 1, periods, 0.05))


@pytest.mark.parametrize("periods", [6, 18, 40, 100])
def test_a_right_var_is_rejected_at_most_one_time_in_twenty(periods):
    rejected = [n for n in range(periods + 1) if BreachTest(n, periods, 0.95).p_value < 0.05]
    assert 0 < binom.pmf(rejected, periods, 0.05).sum() <= 0.05


def made_up(random, name, periods):
    risk, gain = random.uniform(0.01, 0.1), random.uniform(-0.005, 0.02)
    return Outcome(
        name=name,
        ex_ante_risk=risk,
        realised_risk=risk * random.lognormal(-0.1, 0.25),
        ex_ante_return=gain,
        realised_return=gain + random.normal(0.003, 0.006),
        test=BreachTest(random.binomial(periods, 0.06), periods, 0.95),
        ruined=random.random() < 0.02,
    )


def test_a_verdict_shows_the_figures_that_bear_it_out():
    random, seen = np.random.default_rng(0), set()
    for _ in range(400):
        periods = int(random.integers(2, 60))
        outcomes = {name: made_up(random, name, periods) for name in "ABCDE"[: random.integers(1, 6)]}
        grade, short, sentences = judge(list(outcomes.values()), RiskSettings(measure="variance"), "month")
        words = " ".join(sentences)
        seen.add((grade, short))
        shown = re.findall(r"(\w): volatility (\S+)% against (\S+)%, return (\S+)% against (\S+)%", words)
        risk, ex_ante_risk, gain, ex_ante_gain = np.array([row[1:] for row in shown], dtype=float).T
        assert 100 * outcomes[shown[0][0]].realised_risk == pytest.approx(risk[0], abs=0.005)
        name, breaches = re.search(r"(\w) breached its VaR in (\d+) of", words).groups()
        assert outcomes[name].test.breaches == int(breaches)
        chance, ruin = binom.sf(int(breaches) - 1, periods, 0.05), "lost everything" in sentences[0]
        ratio = (risk / ex_ante_risk).max()

        assert [key for key, own in GRADE_WORDS.items() if own in words] == [grade]
        assert ruin == any(each.ruined for each in outcomes.values())
        assert ("chance gives so many" in words) == (chance < 0.1)
        if grade != "held" and ratio < 1.14 and not ruin:
            assert "breached too often" in sentences[0]
        if grade == "held":
            assert ratio < 1.16 and chance >= 0.1 and not ruin
        elif grade == "low":
            assert (ratio > 1.14 or chance < 0.1) and ratio < 1.51 and chance >= 0.02 and not ruin
        else:
            assert ratio > 1.49 or chance < 0.02 or ruin
        gap = (ex_ante_gain - gain - np.abs(ex_ante_gain) / 2).max()
        assert ("fell well short" in words) == short
        assert gap > -0.02 if short else gap < 0.02
    assert len(seen) == 6


@pytest.mark.parametrize(
    ("error", "short"), [(0.007, False), (0.005, False), (0.004, True), (float("nan"), True)]
)
def test_a_low_return_is_always_told_and_fails_only_beyond_chance(error, short):
    outcome = Outcome(
        name="A",
        ex_ante_risk=0.07,
        realised_risk=0.07,
        ex_ante_return=0.0062,
        realised_return=0.0001,
        return_error=error,
        test=BreachTest(1, 19, 0.95),
    )
    _, fell_short, sentences = judge([outcome], RiskSettings(), "month")
    words = " ".join(sentences)
    assert fell_short == ("fell well short" in words) == short != ("chance can explain" in words)
    assert "return 0.01% against 0.62%" in words
