"""One of a check's tables, under its title and caption."""

import textwrap

from dempo_engine.analysis.backtest.tables import FORMATS, CheckTable
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.result_table import Column, ResultTable
from dempo_gui.widgets.text import Label

_HEADING_WIDTH = 10


class TableCard(Card):
    def __init__(self, title: str) -> None:
        self.table = ResultTable(title, sortable=False)
        self.caption = Label("", "small", "muted", wrap=True)
        super().__init__(title, self.table, self.caption)

    def show_table(self, table: CheckTable) -> None:
        columns = [
            Column(textwrap.fill(heading, _HEADING_WIDTH), FORMATS.get(form))
            for heading, form in table.columns
        ]
        self.table.set_rows(columns, table.rows)
        self.table.fit_height()
        self.caption.setText(table.caption)
