from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QColor, QHelpEvent, QImage, QTextDocumentFragment

from dempo_engine.common.formatting import percent
from dempo_engine.common.table import Cell, Column
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.charts.axes import ChartAxis, coordinates
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import NumberField
from dempo_gui.widgets.inputs.numbers import typed_number
from dempo_gui.widgets.page import Page
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import tooltip
from dempo_gui.widgets.theme import DARK, LIGHT, theme
from tests.gui.support import settle


def contrast(one, other):
    """As WCAG 2 defines it."""

    def luminance(colour):
        channels = np.array(QColor(colour).getRgbF()[:3])
        linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
        return linear @ [0.2126, 0.7152, 0.0722] + 0.05

    return max(luminance(one), luminance(other)) / min(luminance(one), luminance(other))


@pytest.mark.parametrize("colours", [asdict(LIGHT), asdict(DARK)], ids=["light", "dark"])
def test_text_can_be_read_on_its_background(colours):
    tones = ("info", "success", "warning", "danger", "accent")
    pairs = [
        (text, ground) for text in ("text", "muted", *tones) for ground in ("window", "surface", "stripe")
    ]
    pairs += [(text, f"{tone}_soft") for tone in tones for text in ("text", tone)]
    pairs += [("on_accent", "accent_fill"), ("sidebar_text", "sidebar")]
    assert [pair for pair in pairs if contrast(*(colours[name] for name in pair)) < 4.5] == []


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *((text, "percent", 0.05) for text in ("5", "5%", "5,0", " 5.0 % ")),
        ("0,125", "percent", 0.00125),
        ("1,250", "percent", 0.0125),
        ("-7", "percent", -0.07),
        ("50,000,000", "number", 5e7),
        ("1,000", "integer", 1000),
    ],
)
def test_numbers_are_typed_as_analysts_type_them(text, kind, value):
    assert typed_number(text, kind) == value


@pytest.mark.parametrize("text", ["many", "nan", "inf", "2.5", "5%", "0", "11", ""])
def test_a_bad_entry_is_marked_and_never_committed(qtbot, text):
    field, heard = NumberField("integer", minimum=1, maximum=10), []
    qtbot.addWidget(field)
    field.set_value(3)
    field.committed.connect(heard.append)
    field.setText(text)
    qtbot.keyClick(field, Qt.Key.Key_Return)
    assert field.error and field.value() == 3 and not heard


def test_a_table_sorts_by_value_keeps_totals_last_and_copies_text_as_text(qtbot, qapp):
    table = ResultTable()
    qtbot.addWidget(table)
    rows = [["=1+1", 0.09], ["007", None], ["B", Cell(0.1, tone="danger")], ["Total", 0.19]]
    table.set_rows([Column("Asset"), Column("Weight", percent)], rows, footer=1)
    table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    assert table.texts() == [["B", "10.00%"], ["=1+1", "9.00%"], ["007", "–"], ["Total", "19.00%"]]
    table.selectRow(1)
    assert table.selected_rows() == [0]
    table.copy()
    assert qapp.clipboard().text().splitlines() == ["Asset\tWeight", "'=1+1\t0.09"]


def test_a_tooltip_shows_markup_as_it_is():
    assert QTextDocumentFragment.fromHtml(tooltip("<b>A</b> & co")).toPlainText() == "<b>A</b> & co"


@pytest.mark.parametrize(
    ("kind", "low", "high", "labels"),
    [
        ("percent", -0.001, 0.0151, ["0.0%", "0.5%", "1.0%", "1.5%"]),
        (
            "date",
            *coordinates(np.array(["2019-06-01", "2023-03-01"], "M8[D]")),
            ["2020", "2021", "2022", "2023"],
        ),
        (
            "date",
            *coordinates(np.array(["2020-01-20", "2020-12-01"], "M8[D]")),
            ["Apr 2020", "Jul 2020", "Oct 2020"],
        ),
    ],
)
def test_axes_have_round_ticks(kind, low, high, labels):
    axis = ChartAxis("bottom", kind)
    ((step, ticks),) = axis.tickValues(low, high, 340)
    assert axis.tickStrings(ticks, 1, step) == labels


def test_a_short_axis_still_has_a_scale():
    axis = ChartAxis("left", "number")
    for low, span in np.random.default_rng(0).uniform(1, 500, (200, 2)):
        assert len(axis.tickValues(low, low + span, 90)[0][1]) >= 2


def test_a_chart_is_saved_with_its_labels_and_legend(qtbot, tmp_path):
    chart = Chart("Frontier")
    qtbot.addWidget(chart)
    chart.set_labels("<i>Risk", "Return")
    chart.line([0, 1], [0, 1], theme.series(1), "A & B", width=6)
    chart.points([0.5], [0.2], theme.series(0))
    chart.show()
    settle()
    chart.save(tmp_path / "c.svg")
    chart.save(tmp_path / "c.png")
    drawing = ElementTree.parse(tmp_path / "c.svg").getroot()
    assert {"<i>Risk", "Return", "A & B"} <= {text.strip() for text in drawing.itertext()}
    assert not [node for node in drawing.iter() if node.tag.endswith("image")]
    image = QImage(str(tmp_path / "c.png"))
    assert theme.series(1) in {image.pixelColor(image.width() // 2, y).name() for y in range(image.height())}


def test_the_scene_is_not_asked_for_a_tip_that_would_hide_the_charts(qtbot, qapp):
    chart = Chart("Frontier")
    qtbot.addWidget(chart)
    asked = []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            asked.append(event.type())
            return False

    chart.view.scene().installEventFilter(Watcher(chart))
    qapp.sendEvent(chart.view.viewport(), QHelpEvent(QEvent.Type.ToolTip, QPoint(99, 99), QPoint(99, 99)))
    assert QEvent.Type.GraphicsSceneHelp not in asked


def test_a_page_refreshes_once_for_many_changes_and_not_while_hidden(qtbot, sample_document):
    class Counting(Page):
        refreshes = 0

        def refresh(self):
            self.refreshes += 1

    page = Counting(sample_document, "Title", "Help")
    qtbot.addWidget(page)
    page.watch(sample_document.yearly_changed)
    for shown, expected in ((False, 0), (True, 2), (False, 2)):
        page.setVisible(shown)
        for _ in range(3):
            sample_document.set_yearly(not sample_document.yearly)
        settle(page)
        assert page.refreshes == expected


def test_adding_the_ending_never_replaces_a_file_unasked(answers, tmp_path):
    (tmp_path / "fund v1.2.xlsx").write_text("")
    answers.files = [tmp_path / "fund v1.2"] * 2
    assert dialogs.choose_save_path(None, "Export", "a.xlsx", "") is None
    answers.choices = ["Replace"]
    assert dialogs.choose_save_path(None, "Export", "a.xlsx", "") == tmp_path / "fund v1.2.xlsx"


def test_a_warning_keeps_its_colour_in_the_selected_row(qtbot):
    qtbot.addWidget(table := ResultTable())
    table.set_rows([Column("Rules")], [[Cell("█████", tone="danger")]])
    table.select_row(0)
    picture = table.grab().toImage()
    colours = {picture.pixelColor(x, y).name() for x in range(60) for y in range(60)}
    assert {theme.colours.danger, theme.colours.accent_soft} <= colours
