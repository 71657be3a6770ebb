"""The Forecasts page: how the data becomes scenarios, and the returns that they are centred on."""

from functools import partial

import numpy as np

from dempo_engine.common import InputError, percent
from dempo_engine.data import Assumptions
from dempo_engine.quality import unusable
from dempo_engine.study import Outlook, outlook_of
from dempo_gui.background.worker import Worker
from dempo_gui.pages.data.edits import apply_remedy
from dempo_gui.pages.data.opening import edit_assumptions
from dempo_gui.pages.forecasts.returns_sheet import ReturnsSheet
from dempo_gui.pages.forecasts.settings_cards import SettingsCards
from dempo_gui.pages.forecasts.views_sheet import ViewsSheet
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import add, column, row, scrolling, split
from dempo_gui.widgets.page import Page
from dempo_gui.widgets.theme import theme

_SETTINGS_WIDTH = 372
# Past this many assets, the lines from the data's means to the forecasts would hide the points.
_MOST_JOINED = 150
_MOST_BARS = 20


class ForecastsPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Forecasts", "Set the holding period, and the returns that you expect.")
        self.outlook: Outlook | None = None
        self._builder = Worker(self)
        self._builder.finished.connect(self._show_outlook)
        self._builder.failed.connect(self._show_failure)
        self.banner = Banner()
        self.settings = SettingsCards(document)
        self.sheet = ReturnsSheet(document)
        self.chart = Chart("Expected returns", zoomable=True)
        self.chart.hovered.connect(self._name_point)
        self.chart.clicked.connect(self._go_to_point)
        self.prior_chart = Chart("The prior beside the result", y_axis="category")
        self._prior_card = Card("", (self.prior_chart, 1))
        settings = scrolling(column(self.settings, (self._prior_card, 1)))
        settings.setFixedWidth(_SETTINGS_WIDTH)
        table = Card("Expected returns", (self.sheet, 1))
        self.sheet.view.setMinimumHeight(130)
        self.views = ViewsSheet(document)
        self.views.view.setMinimumHeight(100)
        self._views_card = Card("Views", (self.views, 1))
        self._views_wanted = False
        document.replaced.connect(partial(self._want_views, wanted=False))
        tip = 'State a view, such as "Germany beats France by 3%", and how sure you are (Black-Litterman)'
        self.add_view = Button("Add a view", self._want_views, icon="edit", tip=tip)
        self.edit_assumptions = Button("Edit assumptions…", lambda: edit_assumptions(self, document))
        add(self.header, self.edit_assumptions, self.add_view)
        self._chart_card = Card("", (self.chart, 1))
        right = split(
            "forecasts/views", (table, 3), (self._views_card, 2), (self._chart_card, 2), vertical=True
        )
        add(self.body, self.banner, (row(settings, (right, 1), spacing=10), 1))
        self.watch(document.study_changed)

    def refresh(self) -> None:
        data, study = self.document.data, self.document.study
        assert data is not None
        if self.outlook and self.outlook.data is not data:
            self.outlook = None
            self.banner.clear()
        if self.outlook and self.outlook.study.same_search_as(study):
            self._builder.cancel()
        else:
            self._builder.start(lambda monitor, emit: outlook_of(data, study))
        self._show()

    def _show_outlook(self, outlook: Outlook) -> None:
        if outlook.data is self.document.data:
            self.outlook = outlook
            self.banner.clear()
            self._show()

    def _show_failure(self, error: Exception) -> None:
        if self.document.data is None:
            return
        self.outlook = None
        self._show()
        if not isinstance(error, InputError):
            dialogs.show_error(self, "The scenarios could not be made", error)
            return
        finding = unusable(error)
        actions = [
            (remedy.label, partial(apply_remedy, self.document, remedy)) for remedy in finding.remedies
        ]
        self.banner.show_message(finding.message, "danger", actions)

    def _show(self) -> None:
        self.settings.refresh(self.outlook)
        self.sheet.refresh(self.outlook)
        self.views.refresh(self.outlook)
        self._views_wanted |= bool(self.document.study.forecast.views)
        self._views_card.setVisible(self._views_wanted)
        self.edit_assumptions.setVisible(isinstance(self.document.data, Assumptions))
        outlook = self.outlook
        with_prior = bool(outlook and outlook.prior is not None and outlook.views)
        self._prior_card.setVisible(with_prior)
        self._chart_card.setVisible(outlook is not None and not self._views_wanted)
        if outlook:
            (self._draw_prior if with_prior else self._draw)(outlook)

    def _want_views(self, *, wanted: bool = True) -> None:
        self._views_wanted = wanted
        if wanted:
            self._show()
            self.views.go_to(str(len(self.document.study.forecast.views)), "ahead")

    def _draw_prior(self, outlook: Outlook) -> None:
        """Of many assets, those that the views move most."""
        assert outlook.prior is not None
        chart = self.prior_chart
        shown = np.sort(np.argsort(-np.abs(outlook.mean - outlook.prior), kind="stable")[:_MOST_BARS])
        whole = len(shown) == len(outlook.assets)
        self._prior_card.set_title("" if whole else f"The {_MOST_BARS} assets that move most")
        chart.setMinimumHeight((len(shown) + 6) * (self.fontMetrics().height() - 1))
        chart.clear()
        chart.set_labels(f"Expected return {outlook.per}")
        chart.set_categories([outlook.assets[place] for place in shown])
        for returns, offset, colour, name in (
            (outlook.prior, -0.2, theme.colours.disabled, "Prior"),
            (outlook.mean, 0.2, theme.series(0), "With your views"),
        ):
            chart.bars(
                np.arange(len(shown)) + offset, returns[shown], colour, name, width=0.4, horizontal=True
            )

    def _draw(self, outlook: Outlook) -> None:
        self.chart.clear()
        self.chart.set_labels(f"Volatility {outlook.per}, in the scenarios", f"Return {outlook.per}")
        moved = outlook.mean != outlook.data_mean
        size = 7 if len(moved) <= _MOST_JOINED else 5
        if 0 < moved.sum() <= _MOST_JOINED:
            ends = np.column_stack([outlook.data_mean[moved], outlook.mean[moved]]).ravel()
            self.chart.line(
                np.repeat(outlook.volatility[moved], 2), ends, theme.colours.outline, width=1, connect="pairs"
            )
        if moved.any():
            self.chart.points(
                outlook.volatility[moved],
                outlook.data_mean[moved],
                theme.colours.disabled,
                "Stated mean" if isinstance(outlook.data, Assumptions) else "Past mean",
                size=size - 1,
                symbol="d",
            )
        self.chart.points(
            outlook.volatility, outlook.mean, theme.series(0), "Expected return used", size=size
        )

    def _point_near(self, x: float, y: float) -> int | None:
        return self.chart.nearest(self.outlook.volatility, self.outlook.mean, x, y) if self.outlook else None

    def _name_point(self, x: float, y: float) -> None:
        outlook, place = self.outlook, self._point_near(x, y)
        if outlook is None or place is None:
            self.chart.show_tip("")
        else:
            self.chart.show_tip(f"{outlook.assets[place]}: {percent(outlook.mean[place], 1)} {outlook.per}")

    def _go_to_point(self, x: float, y: float) -> None:
        if self.outlook and (place := self._point_near(x, y)) is not None:
            self.sheet.go_to(self.outlook.assets[place], "typed")
