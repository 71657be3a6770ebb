"""Compliance: every rule held against every portfolio."""

from dempo_engine.analysis.tables import compliance_table, compliance_words
from dempo_engine.common.formatting import in_sentence
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.sheet import rows_of
from dempo_engine.report.sheets import common


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet(
        "Compliance",
        "Compliance",
        "Slack is the room left before a rule is breached. A rule on every asset shows the asset with the "
        "least room, and a range shows its nearer end. Breached rules come first, then binding ones.",
        landscape=True,
    )
    audits = [
        (f"{each.name}, under the present mandate", checks, 0.0, "")
        for each, checks in contents.later_breaches.items()
    ]
    as_run = f", under the mandate of {contents.run.name}" if contents.later_mandate else ""
    audits += [
        (each.name + as_run, each.audit, each.unclassified, each.unclassified_warning)
        for each in (*contents.proposals, *filter(None, [contents.current]))
    ]
    tables, rows = [compliance_table(checks) for _, checks, _, _ in audits], []
    for (name, checks, unclassified, warning), whole in zip(audits, tables, strict=True):
        table = whole.compact(*tables)
        rows.append(common.band(f"{name}: {in_sentence(compliance_words(checks, unclassified)[0])}"))
        rows += [common.warning_row(warning, len(table.columns))] * bool(warning) + rows_of(table)
    sheet.table(table.columns, rows, main=True)
    if contents.current is not None and not contents.current.compliant:
        sheet.note("The current portfolio is shown for comparison only.")
