"""How the Mandate page and the conflict check grow with the number of assets.

python -m benchmarks.mandate
"""

import os
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtWidgets import QApplication

from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.mandate.conflicts.verdict import check_limits
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.study.settings import Study
from dempo_gui.background.worker import end_all_work
from dempo_gui.pages.mandate.page import MandatePage
from dempo_gui.state.document import Document
from dempo_gui.widgets.theme import theme

SIZES = (200, 2000)
SECTORS = 10


def fund(size: int) -> Mandate:
    """A book of 40 equal holdings, to be rebalanced into at most 30."""
    rows = tuple(
        AssetRow(name=f"Asset {i}", current=0.025 * (i < 40) or None, labels={"Sector": f"S{i % SECTORS}"})
        for i in range(size)
    )
    groups = tuple(GroupLimit(by="Sector", name=f"S{i}", min=0.04, max=0.2) for i in range(SECTORS))
    return Mandate(
        max_weight=0.1,
        buy_in=0.02,
        min_trade=0.005,
        max_assets=30,
        max_turnover=0.8,
        assets=rows,
        groups=groups,
    )


def milliseconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    started = clock()
    work()
    return 1000 * (clock() - started)


def check_times(size: int) -> dict[str, float]:
    """CPU time of the whole verdict, fixes included."""
    allowed = fund(size)
    assets = [row.name for row in allowed.assets]
    mandates = {
        "Check: the rules can hold": allowed,
        "Check: 8 holdings of at most 10%": replace(allowed, max_assets=8),
        "Check: turnover against holdings": replace(allowed, max_turnover=0.3),
    }

    def seconds(mandate: Mandate) -> float:
        limits = resolve_mandate(mandate, assets, assets)
        return milliseconds(lambda: check_limits(limits), time.process_time)

    return {name: seconds(mandate) for name, mandate in mandates.items()}


def page_times(size: int) -> dict[str, float]:
    """CPU time of the window's thread, painting included."""
    mandate = fund(size)
    returns = np.random.default_rng(0).normal(0, 0.05, (100, size))
    document = Document()
    document.reset(
        Study(mandate=mandate),
        ScenarioTable(assets=tuple(row.name for row in mandate.assets), values=returns),
    )
    page = MandatePage(document)
    page.resize(1170, 620)
    page.tabs.setCurrentWidget(page.assets)
    page.show()
    sheet, view = page.assets.sheet, page.assets.sheet.view
    caps = [column.key for column in sheet.model.columns].index("max_weight")

    def painted(action: Callable[[], object]) -> float:
        QApplication.processEvents()
        return milliseconds(lambda: (action(), QApplication.processEvents()), time.thread_time)

    actions: dict[str, Callable[[], object]] = {
        "Scroll a page": lambda: view.verticalScrollBar().setValue(100),
        "Edit one cell": lambda: view.enter(sheet.model.index(100, caps), "8"),
        "Select a column": lambda: view.selectColumn(caps),
        "Edit a whole column": lambda: view.enter(sheet.model.index(100, caps), "9"),
        "Sort": lambda: sheet.model.sort_by(("current", True)),
        "Select all": view.selectAll,
        "Filter": lambda: sheet.filter.setText("s3"),
    }
    times = {name: painted(action) for name, action in actions.items()}
    end_all_work(30)
    return times


def main() -> None:
    application = QApplication([])
    theme.apply("light")
    check_times(50)
    small, large = (page_times(size) | check_times(size) for size in SIZES)
    print(f"| CPU milliseconds | {SIZES[0]:,} assets | {SIZES[1]:,} assets | Ratio |\n|---|---|---|---|")
    for name in small:
        print(f"| {name} | {small[name]:,.0f} | {large[name]:,.0f} | {large[name] / small[name]:.1f} |")
    application.quit()


if __name__ == "__main__":
    main()
