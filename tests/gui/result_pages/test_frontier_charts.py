from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest

from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_gui.pages.frontier.composition import layers_of
from dempo_gui.pages.frontier.framing import frame
from dempo_gui.pages.frontier.page import FrontierPage
from tests.gui.choosing import legend, made_up_run, open_page, reset_to, settled
from tests.support import make_problem, random_returns

BLENDS = [[1 - share, share, 0.0] for share in np.linspace(0, 1, 6)]
BAND = "Band that holds the best possible"


def three_assets(mandate=None):
    """A calm asset, a livelier one that earns more, and a wild one."""
    shocks = np.random.default_rng(1).standard_normal((100, 1))
    return make_problem((shocks - shocks.mean()) * [0.02, 0.04, 0.9] + [0.005, 0.01, -0.2], mandate)


def page_of(qtbot, document, run):
    reset_to(document, run.problem, run)
    return open_page(qtbot, FrontierPage, document)


@pytest.mark.parametrize("seed", range(10))
def test_the_core_keeps_its_share_of_the_frame_wherever_the_rest_lies(seed):
    rng = np.random.default_rng(seed)
    core, rest = rng.uniform(0.01, 0.05, (20, 2)), 0.03 + 0.02 * rng.standard_cauchy((300, 2))
    framed = frame(core, [(rest, 0.25)])
    assert framed.holds(core).all()
    assert (np.ptp(core, axis=0) / (framed.high - framed.low) > 0.55).all()


def test_a_single_riskless_point_still_has_a_frame():
    framed = frame(np.zeros((1, 2)))
    assert (framed.low < 0).all() and (framed.high > 0).all()


def test_a_far_asset_and_a_far_book_do_not_squeeze_the_frontier(qtbot, document):
    run = made_up_run(three_assets(Mandate(assets=(AssetRow(name="A2", current=1.0),))), BLENDS)
    page = page_of(qtbot, document, run)
    view = page.chart.in_view()
    assert (np.ptp(page.chart.places(run), axis=0) / (view.high - view.low) > 0.55).all()
    assert page.charts.all_assets.text() == "All assets (1 out of view)"
    labels = [item.toPlainText() for item in page.chart.plot.items if isinstance(item, pg.TextItem)]
    assert labels == ["Current ↘"]
    page.charts.all_assets.click()
    assert page.chart.in_view().holds(page.chart.assets).all()


def test_a_gap_breaks_the_line_the_band_and_the_composition(qtbot, document):
    plain = made_up_run(three_assets(), BLENDS)
    gaps = np.arange(6) == 2
    run = replace(plain, front=replace(plain.front, gap_after=gaps, bounds=0.9 * plain.front.risks))
    page = page_of(qtbot, document, run)
    (line,) = (item for item in page.chart.plot.items if isinstance(item, pg.PlotDataItem))
    path = line.curve.getPath()
    assert [path.elementAt(i).isMoveTo() for i in range(6)] == [True, False, False, True, False, False]
    bands = [item for item in page.chart.plot.items if isinstance(item, pg.PlotCurveItem)]
    assert [band.xData.min() for band in bands] == pytest.approx(run.front.bounds[[0, 3]])
    assert BAND in legend(page.chart)
    assert "within 11.2% of the best possible" in page.quality.text()
    assert "gap" in page.quality.text()

    page.charts.tabs.setCurrentIndex(1)
    settled(page)
    assert page.charts.composition.words_at(4, 0.1) == "A1: 60.00% of portfolio 4"


def test_another_measure_moves_the_points_and_drops_the_band(qtbot, document):
    plain = made_up_run(three_assets(), BLENDS)
    run = replace(plain, front=replace(plain.front, bounds=0.9 * plain.front.risks))
    page = page_of(qtbot, document, run)
    page.charts.against.choose("variance")
    settled(page)
    outcomes = run.problem.scenarios.returns @ run.front.weights.T
    assert np.allclose(page.chart.places(run)[:, 0], outcomes.std(axis=0, ddof=1))
    assert page.chart.x_axis.title == "Volatility, per period"
    assert BAND not in legend(page.chart)
    assert "need not be the best" in page.quality.text()


def test_a_year_scales_return_and_volatility_but_never_the_tail(qtbot, solved_document, sample_run):
    page = open_page(qtbot, FrontierPage, solved_document)
    page.yearly.choose(True)
    settled(page)
    front = sample_run.front
    problem = sample_run.problem
    per_year = problem.scenarios.horizon.per_year
    yearly = front.returns * per_year
    assert np.allclose(page.chart.places(sample_run), np.column_stack((front.risks, yearly)))
    assert page.selected.expected_return.value.text() == f"{yearly[page.selected.slider.value()]:.2%}"
    assert page.chart.x_axis.title == "Expected shortfall (95%), per 20 trading days"
    assert page.chart.y_axis.title == "Expected return, a year, after costs"
    assert page.selected.risk.note.text() == "per 20 trading days"
    page.charts.against.choose("variance")
    settled(page)
    volatility = sample_run.problem.risk(front.weights, "variance")
    assert np.allclose(page.chart.places(sample_run)[:, 0], volatility * np.sqrt(per_year))
    assert page.chart.x_axis.title == "Volatility, a year"


def test_hovering_names_what_is_there(qtbot, solved_document, sample_run):
    page = open_page(qtbot, FrontierPage, solved_document)
    front, problem = sample_run.front, sample_run.problem
    assert page.chart.words_at(front.risks[4], front.returns[4]).splitlines()[1:] == [
        f"Expected return {front.returns[4]:.2%} per 20 trading days",
        f"Expected shortfall (95%) {front.risks[4]:.2%} per 20 trading days",
    ]
    current = problem.limits.current
    assert page.chart.words_at(problem.risk(current), problem.expected_return(current)).startswith(
        "Current\n"
    )
    assert page.chart.words_at(*page.chart.assets[7]).startswith(problem.assets[7])
    assert page.chart.words_at(5.0, 5.0) == ""


@pytest.mark.parametrize("by", [None, "Sector"])
def test_layers_add_up_to_the_whole_with_shorts_cash_and_many_assets(by):
    rows = tuple(AssetRow(name=f"A{i}", labels={"Sector": f"S{i % 3}"}) for i in range(70))
    problem = make_problem(random_returns(80), Mandate(assets=rows))
    run = made_up_run(problem, np.random.default_rng(0).normal(0.01, 0.02, (5, 80)))
    layers = layers_of(run, by)
    assert np.allclose(sum(layer.weights for layer in layers), 1)
    assert {"Cash", "Unclassified" if by else "30 more"} <= {layer.name for layer in layers}
