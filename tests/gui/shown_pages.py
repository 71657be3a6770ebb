"""A page on view by itself, at the size that it gets on a small screen."""

from dempo_engine.study.settings import Study
from tests.gui.support import settle


def on_view(qtbot, page):
    qtbot.addWidget(page)
    page.resize(1190, 640)
    page.show()
    return page


def shown(page, data, study=None):
    """Give the page's document this data, and wait until the page shows it."""
    page.document.reset(study or Study(), data)
    settle(page.document, page)
    return page.document
