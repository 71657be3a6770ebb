import numpy as np
import pytest

from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.study.editing import with_forecasts
from dempo_engine.study.settings import Study
from dempo_gui.pages.forecasts.page import ForecastsPage
from tests.gui.shown_pages import on_view, shown
from tests.gui.support import settle
from tests.scenarios.histories import CONTRADICTORY, assumptions, history, random_prices


@pytest.fixture
def page(qtbot, document):
    return on_view(qtbot, ForecastsPage(document))


def scenarios(page):
    settle(page.document, page)
    return page.document.problem and page.document.problem.scenarios


def type_forecast(page, row, text):
    column = [each.key for each in page.sheet.model.columns].index("typed")
    page.sheet.view.enter(page.sheet.model.index(row, column), text)


def type_number(field, text):
    field.setText(text)
    field.commit()


def test_the_settings_reach_the_scenarios(page):
    shown(page, history(random_prices()))
    assert (page.settings.horizon.text(), page.settings.count.isVisible()) == ("20", False)
    type_number(page.settings.horizon, "5")
    page.settings.method.choose("bootstrap")
    type_number(page.settings.count, "300")
    page.settings.covariance.choose("ledoit-wolf")
    type_number(page.settings.shrinkage, "100")
    made = scenarios(page)
    assert (made.horizon.words, len(made.returns)) == ("5 trading days", 300)
    assert made.stated_covariance is not None
    assert np.ptp(made.mean) < 1e-15
    assert page.settings.description.text() == made.description


def test_a_typed_forecast_is_yearly_and_can_be_cleared(page):
    shown(page, history(random_prices()))
    type_forecast(page, 1, "13,05")
    assert scenarios(page).returns[:, 1].mean() == pytest.approx(0.01)
    assert page.sheet.model.cell("B", "mean").value == pytest.approx(0.1305)
    page.sheet.clear_button.click()
    assert page.document.study == Study()


def test_an_import_says_what_did_not_match(page, answers, tmp_path):
    shown(page, history(random_prices()))
    (tmp_path / "views.csv").write_text("Name;Expected return\na;6,3%\nC;-2%\nNobody;4%\n")
    answers.files.append(tmp_path / "views.csv")
    answers.choices.append("Import")
    page.sheet.import_button.click()
    assert "not imported: Nobody" in answers.shown[0]
    assert scenarios(page).mean[[0, 2]] == pytest.approx([0.063 / 13.05, -0.02 / 13.05])


def test_forecasts_wait_until_the_length_of_a_period_is_stated(page):
    shown(page, ScenarioTable(assets=("A", "B"), values=np.random.default_rng(0).normal(0, 0.1, (50, 2))))
    type_forecast(page, 0, "12")
    assert page.document.study == Study()
    page.settings.period.choose("monthly")
    scenarios(page)
    type_forecast(page, 0, "12")
    assert scenarios(page).mean[0] == pytest.approx(0.01)


def test_a_forecast_that_stops_the_study_can_still_be_mended(page):
    shown(page, history(random_prices()), with_forecasts(Study(), {"A": 7}))
    assert "700%" in page.banner.text()
    type_forecast(page, 0, "7")
    assert scenarios(page) is not None
    assert not page.banner.isVisible()


def test_contradictory_correlations_bring_an_offer_with_the_size_of_the_change(page):
    shown(page, assumptions(CONTRADICTORY))
    assert "by 0.24 at most" in page.banner.text()
    page.banner.buttons[0].click()
    page.settings.distribution.choose("student-t")
    assert "Student-t" in scenarios(page).description
    assert page.settings.repair.isChecked()
    assert page.settings.freedom.isVisible()
