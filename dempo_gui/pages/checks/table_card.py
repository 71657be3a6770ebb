"""One of a check's tables, under its title and caption."""

import textwrap
from dataclasses import replace

from dempo_engine.common import Table
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label

_HEADING_WIDTH = 8


class TableCard(Card):
    def __init__(self, title: str) -> None:
        self.table = ResultTable(title, sortable=False)
        self.caption = Label("", "small", "muted", wrap=True)
        super().__init__(title, self.table, self.caption)

    def show_table(self, table: Table) -> None:
        columns = [
            replace(each, title=textwrap.fill(each.title, _HEADING_WIDTH, break_long_words=False))
            for each in table.columns
        ]
        self.table.show_table(replace(table, columns=columns))
        self.table.fit_height()
        self.caption.setText(table.note)
