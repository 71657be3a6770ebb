"""Compliance: every rule held against every portfolio."""

from collections.abc import Iterator

from dempo_engine.analysis.portfolio.tables import compliance_table, compliance_words
from dempo_engine.common.formatting import in_sentence
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import (
    Block,
    EndOfPrint,
    PrintedTable,
    Section,
    TableRow,
    Text,
    band,
    rows_of,
)

_SUBTITLE = (
    "Slack is the room left before a rule is breached. A rule on every asset shows the asset with the "
    "least room, and a range shows its nearer end. Breached rules come first, then binding ones."
)


def sections(contents: Contents) -> Iterator[Section]:
    """Every rule prints for the recommended portfolio, and for the others whatever is amiss."""
    audits = [
        (f"{each.name}, under the present mandate", checks, 0.0, "", True)
        for each, checks in contents.later_breaches.items()
    ]
    as_run = f", under the mandate of {contents.run.name}" if contents.later_mandate else ""
    audits += [
        (
            each.name + as_run,
            each.audit,
            each.unclassified,
            each.unclassified_warning,
            each is contents.recommended,
        )
        for each in (*contents.proposals, *filter(None, [contents.current]))
    ]
    tables = [compliance_table(checks) for _, checks, *_ in audits]
    printed: list[TableRow] = []
    unprinted: list[TableRow] = []
    for (name, checks, unclassified, warning, in_full), whole in zip(audits, tables, strict=True):
        table = whole.compact(*tables)
        rows, breached = rows_of(table), sum(not check.holds for check in checks)
        heading = band(f"{name}: {in_sentence(compliance_words(checks, unclassified)[0])}")
        cut = len(rows) if in_full else breached
        printed += [heading, *[TableRow([warning], tone="warning")] * bool(warning), *rows[:cut]]
        unprinted += [band(f"{name}: the rules that it meets"), *rows[cut:]] if rows[cut:] else []
    blocks: list[Block] = [PrintedTable(table.columns, printed, main=True)]
    if contents.current is not None and not contents.current.compliant:
        blocks.append(Text("The current portfolio is shown for comparison only.", "note"))
    if unprinted:
        note = Text("The rules that the other portfolios meet are in the workbook, below this list.", "note")
        blocks += [note, EndOfPrint(), PrintedTable(table.columns, unprinted)]
    yield Section("Compliance", "Compliance", _SUBTITLE, blocks)
