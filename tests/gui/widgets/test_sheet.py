import pytest
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from dempo_engine.common.errors import InputError
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn
from dempo_gui.widgets.sheet.sheet import EditableSheet

Key, CONTROL = Qt.Key, Qt.KeyboardModifier.ControlModifier
NAMES = ("Delta", "=1+1", "Alpha", "007")
COLUMNS = (
    SheetColumn("cap", "Cap", lowest=0, highest=1),
    SheetColumn("price", "Price", "number"),
    SheetColumn("sector", "Sector", "text"),
    SheetColumn("lock", "Lock", "flag"),
    SheetColumn("fixed", "Fixed", "number", editable=False),
)


class Owner:
    """Keeps the values, as a page's document does."""

    def __init__(self):
        self.values, self.actions = {}, []
        self.sheet = EditableSheet()
        self.view, self.model = self.sheet.view, self.sheet.model
        self.sheet.edited.connect(self.apply)
        self.refresh()

    def refresh(self):
        self.sheet.show_rows(COLUMNS, NAMES, lambda row, key: SheetCell(self.values.get((row, key))))

    def apply(self, label, edits):
        self.actions.append(label)
        self.values |= {(row, key): value for row, key, value in edits}
        self.refresh()

    def column(self, key):
        return [self.values.get((name, key)) for name in NAMES]

    def select(self, first, last=None):
        top, bottom = self.model.index(*first), self.model.index(*(last or first))
        self.view.setCurrentIndex(top)
        self.view.selectionModel().select(
            QItemSelection(top, bottom), QItemSelectionModel.SelectionFlag.ClearAndSelect
        )

    def type(self, text, end=Key.Key_Return):
        QTest.keyClicks(self.view, text[0])
        editor = self.view.indexWidget(self.view.currentIndex())
        QTest.keyClicks(editor, text[1:])
        QTest.keyClick(editor, end)
        QApplication.processEvents()

    def paste(self, text):
        QApplication.clipboard().setText(text)
        QTest.keyClick(self.view, Key.Key_V, CONTROL)


@pytest.fixture
def owner(qtbot):
    owner = Owner()
    qtbot.addWidget(owner.sheet)
    owner.sheet.resize(800, 300)
    owner.sheet.show()
    return owner


@pytest.mark.parametrize("text", ["5", "5%", "5,0", " 5.00 % ", "5,000"])
def test_a_percentage_is_typed_in_any_usual_way(text):
    assert COLUMNS[0].read(text) == 0.05


def test_where_the_comma_is_the_decimal_mark_a_copied_price_comes_back_the_same(monkeypatch):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale("de_DE"))
    price = COLUMNS[1]
    assert price.read(price.copied(12.345)) == 12.345
    with pytest.raises(InputError, match="two ways"):
        price.read("1.000")


def test_typing_moves_on_as_in_a_spreadsheet(owner):
    owner.select((0, 0))
    owner.type("5")
    owner.type("6", Key.Key_Down)
    owner.type("7", Key.Key_Tab)
    owner.type("12.5")
    assert (owner.column("cap"), owner.values["Alpha", "price"]) == ([0.05, 0.06, 0.07, None], 12.5)


def test_what_is_typed_goes_to_every_selected_row_as_one_edit(owner):
    owner.select((1, 0), (3, 0))
    owner.type("4")
    assert (owner.column("cap"), owner.actions) == ([None, 0.04, 0.04, 0.04], ['Change "Cap"'])
    QTest.keyClick(owner.view, Key.Key_Delete)
    assert owner.column("cap") == [None] * 4


def test_opening_a_cell_and_leaving_it_changes_no_row(owner):
    owner.values["Delta", "cap"] = 0.05
    owner.refresh()
    owner.select((0, 0), (3, 0))
    QTest.keyClick(owner.view, Key.Key_F2)
    QTest.keyClick(owner.view.findChild(QLineEdit), Key.Key_Return)
    QApplication.processEvents()
    assert not owner.actions


def test_a_refresh_leaves_what_is_being_typed(owner):
    owner.select((0, 0))
    QTest.keyClicks(owner.view, "4")
    owner.refresh()
    assert owner.view.findChild(QLineEdit).text() == "4"


def test_fill_down_and_ticks_work_on_the_rows_that_the_filter_leaves(owner):
    owner.sheet.filter.setText("a")
    owner.select((0, 0))
    owner.type("3")
    owner.select((0, 0), (1, 0))
    QTest.keyClick(owner.view, Key.Key_D, CONTROL)
    owner.select((0, 3), (1, 3))
    QTest.keyClick(owner.view, Key.Key_Space)
    assert (owner.column("cap"), owner.column("lock")) == ([0.03, None, 0.03, None], [True, None, True, None])


def test_a_click_on_the_box_ticks_it(owner):
    QTest.mouseClick(
        owner.view.viewport(),
        Qt.MouseButton.LeftButton,
        pos=owner.view.visualRect(owner.model.index(2, 3)).center(),
    )
    assert owner.column("lock") == [None, None, True, None]


def test_sorting_puts_blanks_last_and_an_edit_moves_no_row(owner):
    owner.select((0, 0))
    owner.paste("9\n\n1\n10\n")
    QTest.keyClick(owner.view, Key.Key_Down, Qt.KeyboardModifier.AltModifier)
    assert owner.model.rows == ["007", "Delta", "Alpha", "=1+1"]
    owner.type("50")
    assert (owner.values["Delta", "cap"], owner.model.rows[0]) == (0.5, "007")


def test_the_keyboard_sorts_by_name(owner):
    QTest.keyClick(owner.view, Key.Key_Home, Qt.KeyboardModifier.AltModifier)
    assert list(owner.model.rows) == sorted(NAMES)


def test_a_bad_cell_is_marked_with_its_reason_and_the_rest_of_the_block_is_taken(owner):
    owner.select((0, 0))
    owner.paste("5%\t1,234.5\r\nten\t7\r\n150\t8\r\n")
    assert (owner.column("cap"), owner.column("price")) == ([0.05, None, None, None], [1234.5, 7, 8, None])
    assert owner.model.index(1, 0).data() == "ten"
    assert "at most 100%" in owner.model.index(2, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert owner.sheet.message.text().startswith('=1+1, Cap: "ten" cannot be used')
    owner.select((1, 0), (2, 0))
    QTest.keyClick(owner.view, Key.Key_Delete)
    assert not owner.model.refused


def test_lines_that_start_with_names_go_to_those_rows_and_strangers_are_listed(owner):
    owner.select((0, 0))
    owner.paste("Name\tPrice\tsector\tColour\nalpha\t3\tOil\tred\nOmega\t4\tGas\tblue\n")
    assert owner.values == {("Alpha", "price"): 3, ("Alpha", "sector"): "Oil"}
    assert "Omega" in owner.sheet.message.text() and "Colour" in owner.sheet.message.text()


def test_a_block_that_does_not_fit_or_looks_like_decimals_says_so(owner):
    owner.select((3, 0))
    owner.paste("0.05\n0.1\n")
    assert "1 row did not fit" in owner.sheet.message.text()
    assert "0.05 was read as 0.05%" in owner.sheet.message.text()


def test_a_copy_keeps_text_as_text_and_pastes_back_exactly(owner):
    before = {("=1+1", "cap"): 0.123456789, ("007", "sector"): "@SUM(A1)", ("007", "lock"): True}
    owner.values = dict(before)
    owner.refresh()
    owner.view.selectAll()
    owner.view.copy_with_headings()
    text = QApplication.clipboard().text()
    assert text.splitlines()[2::2] == ["'=1+1\t12.3456789%\t\t\t\t", "'007\t\t\t'@SUM(A1)\tyes\t"]
    owner.values = {}
    owner.refresh()
    owner.paste(text)
    assert owner.values == before


def test_a_column_that_is_not_editable_takes_nothing(owner):
    owner.select((0, 4))
    owner.paste("5")
    assert "1 cell that cannot be edited" in owner.sheet.message.text()
    QTest.keyClicks(owner.view, "5")
    assert not owner.actions and owner.view.findChild(QLineEdit) is None


def test_tab_moves_along_a_row_and_then_leaves_the_grid(owner, qtbot):
    with qtbot.waitActive(owner.sheet):
        owner.sheet.activateWindow()
    owner.sheet.go_to("Alpha", "lock")
    QTest.keyClick(owner.view, Key.Key_Tab)
    assert owner.view.hasFocus() and owner.view.currentIndex() == owner.model.index(2, 4)
    QTest.keyClick(owner.view, Key.Key_Tab)
    assert not owner.view.hasFocus()


def test_tab_reaches_the_tools_above_the_grid_before_the_grid(qtbot):
    qtbot.addWidget(sheet := EditableSheet())
    sheet.tools.addWidget(tool := QLineEdit())
    sheet.show()
    sheet.filter.setFocus()
    QTest.keyClick(sheet.filter, Key.Key_Tab)
    assert sheet.focusWidget() is tool
