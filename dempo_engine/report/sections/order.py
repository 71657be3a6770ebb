"""The sections of the pack, in their order."""

from dempo_engine.common.monitor import Monitor
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import Section
from dempo_engine.report.sections import (
    allocations,
    assumptions,
    compliance,
    frontier,
    risk,
    stress,
    summary,
    trades,
)

# By the names that a study's `leave_out` takes.
_WRITERS = {
    "summary": summary.sections,
    "allocations": allocations.sections,
    "trades": trades.sections,
    "compliance": compliance.sections,
    "risk": risk.sections,
    "stress": stress.sections,
    "frontier": frontier.sections,
    "assumptions": assumptions.sections,
}


def pack_sections(contents: Contents, monitor: Monitor) -> list[Section]:
    sections: list[Section] = []
    for name, write in _WRITERS.items():
        monitor.check()
        if name not in contents.report.leave_out:
            sections += write(contents)
    return sections
