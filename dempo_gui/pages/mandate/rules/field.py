"""One rule on one line: its label, the current portfolio's figure, its field, and a line of help."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from dempo_engine.common import percent
from dempo_engine.mandate import Term
from dempo_gui.pages.mandate.draft import Draft
from dempo_gui.widgets.inputs.buttons import Action, IconButton
from dempo_gui.widgets.inputs.fields import NumberField
from dempo_gui.widgets.inputs.numbers import NumberKind
from dempo_gui.widgets.inputs.refusals import notifier
from dempo_gui.widgets.layout import column, row
from dempo_gui.widgets.sheet.cells import NUMBER_KINDS
from dempo_gui.widgets.text import ElidedLabel, Label, tooltip


class TermField(NumberField):
    def __init__(self, term: Term, empty: str = "No limit", kind: NumberKind | None = None) -> None:
        super().__init__(kind or NUMBER_KINDS[term.unit], optional=True, placeholder=empty, width=100)
        self.term = term
        self.setAccessibleName(term.label)
        self.setAccessibleDescription(term.help)

    def show_value(self, draft: Draft, value: float | None) -> None:
        self.minimum, self.maximum = draft.range_of(self.term)
        self.set_value(value)

    def read(self, text: str) -> float | None:
        if (value := super().read(text)) == 0 and self.term.positive:
            raise ValueError("It must be more than 0.")
        return value


class NowLabel(Label):
    def __init__(self) -> None:
        super().__init__("", "small", "muted")

    def show_figure(self, words: str, breached: str | None) -> None:
        """`breached` is the rule in words, if the current portfolio breaches it."""
        self.setText("✕ " * bool(words and breached) + words)
        self.set_tone("warning" if breached else "muted")
        self.setToolTip(tooltip(f'The current portfolio breaches "{breached}".' if breached else ""))


class RuleField(QWidget):
    def __init__(self, term: Term, empty: str, remove: Action) -> None:
        super().__init__()
        self.field = TermField(term, empty)
        self.now = NowLabel()
        self.help = ElidedLabel(term.help, "small", "muted")
        self.label = ElidedLabel(term.label)
        self.remove_button = remove_button(term.label, remove)
        # Tab goes from field to field. Emptying one lifts its rule too.
        self.remove_button.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.line = row((self.label, 1), self.now, self.field, self.remove_button)
        self.setLayout(column(self.line, self.help, spacing=0))
        self._remark = ""
        notifier.changed.connect(self._explain)

    def show_remark(self, remark: str) -> None:
        """Words to go before the help."""
        self._remark = remark
        self._explain()

    def _explain(self) -> None:
        refusal = self.field.refusal
        self.help.setText(refusal.reason if refusal else f"{self._remark} {self.field.term.help}".strip())
        self.help.set_tone("danger" if refusal else "muted")


def remove_button(name: str, action: Action) -> IconButton:
    button = IconButton("remove", f"Remove: {name}", action)
    # Its room is kept, so that the fields stay in line.
    policy = button.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    button.setSizePolicy(policy)
    return button


def figure_text(value: float, unit: str) -> str:
    if unit == "share":
        return percent(value, 1)
    return f"{value:,.0f}" if unit == "count" or abs(value) >= 1000 else f"{round(value, 9) + 0.0:.4g}"
