"""What to compare. These settings belong to this page alone: they never change the study or its runs."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLayout

from dempo_engine.comparison import (
    ALGORITHM_NAMES,
    DEFAULT_RUNS,
    MOST_RUNS,
    PAPER_CR,
    PAPER_PC,
    TEST_PROBLEM_KEYS,
    Entrant,
    entrants_for,
)
from dempo_engine.study import SearchSettings
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, add, column, row
from dempo_gui.widgets.text import Label, tooltip

STUDY = "study"

_ALGORITHM_TIPS = {
    "dempo": "The search behind Run: seeded from an exact relaxation, evolved and polished.",
    "dempo-2008": "Differential evolution as the paper published it, with no seeds and no polish.",
    "nsga2": "The best-known genetic algorithm for two objectives, with the same repair.",
    "qp": "The classical frontier of least variance. It ignores the rules that it cannot state.",
}
_SWEPT_TIPS = {
    "cr": "The share of weights that DEMPO 2008 changes in a trial.",
    "pc": "The chance that NSGA-II crosses two parents.",
}
_FIELD_WIDTH = 64


class SettingsCard(Card):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        test_problems = [(key, f"Test problem {key.upper()}") for key in TEST_PROBLEM_KEYS]
        self.problem = Choice([(STUDY, "This study"), *test_problems])
        self.problem.setAccessibleName("Problem")
        self.algorithms = {key: _tick(name, _ALGORITHM_TIPS[key]) for key, name in ALGORITHM_NAMES.items()}
        for box in self.algorithms.values():
            box.setChecked(True)
        self.runs = _field(1, MOST_RUNS, "How often each algorithm runs, each time with another seed.")
        self.runs.set_value(DEFAULT_RUNS)
        self.fields = {
            "population": _field(4, 5000, "The portfolios in each generation."),
            "generations": _field(1, None, "How long an evolution goes on."),
            "f": _field(0.01, 2.0, "How far DEMPO 2008 steps along a difference."),
            "cr": _field(0.0, 1.0, _SWEPT_TIPS["cr"]),
            "pc": _field(0.0, 1.0, _SWEPT_TIPS["pc"]),
        }
        self.sweeps = {
            "cr": _tick(f"Try cr from {PAPER_CR[0]} to {PAPER_CR[-1]}", "DEMPO 2008 at each step of 0.1."),
            "pc": _tick(f"Try pc from {PAPER_PC[0]} to {PAPER_PC[-1]}", "NSGA-II at each step of 0.1."),
        }
        self._edited: set[str] = set()
        self._lay_out()
        self.show_defaults(SearchSettings())
        self.problem.committed.connect(self._announce)
        for box in (*self.algorithms.values(), *self.sweeps.values()):
            box.toggled.connect(self._announce)
        for key, field in self.fields.items():
            field.committed.connect(lambda _, key=key: self._edited.add(key))

    @property
    def on_study(self) -> bool:
        return self.problem.value() == STUDY

    def chosen(self) -> list[str]:
        return [
            key for key, box in self.algorithms.items() if box.isChecked() and (self.on_study or key != "qp")
        ]

    def entrants(self, search: SearchSettings) -> tuple[Entrant, ...]:
        """Effort, points and the first seed come from `search`."""
        chosen = self.chosen()
        return entrants_for(
            chosen,
            replace(search, **{key: field.value() for key, field in self.fields.items()}),
            cr=PAPER_CR if self.sweeps["cr"].isChecked() and "dempo-2008" in chosen else (),
            pc=PAPER_PC if self.sweeps["pc"].isChecked() and "nsga2" in chosen else (),
        )

    def show_defaults(self, search: SearchSettings) -> None:
        """Fields that were not typed in follow the study."""
        for key in self.fields.keys() - self._edited:
            self.fields[key].set_value(getattr(search, key))

    def _lay_out(self) -> None:
        labels = (
            "Population",
            "Generations",
            "Scaling factor, f",
            "Crossover rate, cr",
            "Crossover chance, pc",
        )
        add(
            self.body,
            _section("Problem", column(self.problem)),
            _section("Algorithms", column(*self.algorithms.values(), spacing=5)),
            _labelled("Runs of each", self.runs),
            _section(
                "DEMPO 2008 and NSGA-II", column(*map(_labelled, labels, self.fields.values()), spacing=6)
            ),
            column(*self.sweeps.values(), spacing=5),
            STRETCH,
        )
        self.body.setSpacing(12)

    def _announce(self, *_: object) -> None:
        markowitz = self.algorithms["qp"]
        markowitz.setEnabled(self.on_study)
        markowitz.setToolTip(
            tooltip(_ALGORITHM_TIPS["qp"] if self.on_study else "It needs a portfolio problem.")
        )
        for key, box in self.sweeps.items():
            self.fields[key].setEnabled(not box.isChecked())
            self.fields[key].setToolTip(
                tooltip(f'Untick "{box.text()}" to set one value.' if box.isChecked() else _SWEPT_TIPS[key])
            )
        self.changed.emit()


def _section(heading: str, content: QLayout) -> QLayout:
    return column(Label(heading, "heading"), content, spacing=6)


def _labelled(label: str, field: NumberField) -> QLayout:
    field.setAccessibleName(label)
    return row((Label(label), 1), field)


def _tick(text: str, tip: str) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tooltip(tip))
    return box


def _field(minimum: float, maximum: float | None, tip: str) -> NumberField:
    """It takes whole numbers where its minimum is one."""
    whole = isinstance(minimum, int)
    return NumberField(
        "integer" if whole else "number", minimum=minimum, maximum=maximum, tip=tip, width=_FIELD_WIDTH
    )
