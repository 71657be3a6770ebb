"""What the benchmark is, and the three ways to give one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from dempo_engine.common import count
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, row
from dempo_gui.widgets.text import Label


class BenchmarkSource(QWidget):
    import_requested = Signal()
    typing_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.summary = Label(wrap=True)
        self.import_button = Button(
            "Import weights…", self.import_requested.emit, tip="From a file of an index's holdings"
        )
        self.type_button = Button("Type weights", self.typing_requested.emit, tip="In a column under Assets")
        self.column = Choice(tip="The index's own prices or returns. That column cannot be bought.")
        self.column.setAccessibleName("Benchmark column")
        self.column.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.column.setFixedWidth(190)
        ways = row(self.import_button, self.type_button, self.column, STRETCH)
        self.setLayout(column(self.summary, ways, spacing=6))

    def show_draft(self, draft: Draft, *, needs_weights: bool) -> None:
        name, members = draft.benchmark_column, int((draft.universe.benchmark_weights != 0).sum())
        if members:
            words = f"The weights of {count(members, 'asset')}." + f" They count in place of {name}." * bool(
                name
            )
        elif needs_weights:
            words = "Limits on active weights need the benchmark's own weights. Import or type them."
        elif name:
            words = f"The column {name} of the data."
        else:
            words = "There is no benchmark yet. Give its weights, or choose its column of the data."
        self.summary.setText(words)
        self.summary.set_tone(None if members or (name and not needs_weights) else "warning")
        none = "No column" if name else "A column of the data"
        self.column.set_options([(None, none), *((asset, asset) for asset in draft.known_assets)])
        self.column.set_value(name)
        self.column.setVisible(bool(name) or not members)
