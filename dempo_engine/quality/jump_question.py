"""Split-sized jumps that nobody has ruled on. A search takes them for returns, and loads up on them."""

from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.names import NameIndex
from dempo_engine.data.dataset import Dataset, History
from dempo_engine.quality.detectors.jumps import jumps
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding
from dempo_engine.study.settings import Study


def open_jumps(data: Dataset, study: Study) -> tuple[Finding, ...]:
    """One finding an asset, the largest jump first. An asset that the mandate excludes cannot be bought."""
    if not isinstance(data, History):
        return ()
    try:
        evidence = Evidence.as_filed(data, study)
    except InputError:
        return ()
    excluded = NameIndex(row.name for row in study.mandate.assets if row.excluded)
    return tuple(
        finding
        for finding in jumps(evidence)
        if finding.kind == "split"
        and finding.keys[0] not in study.report.accepted_findings
        and excluded.find(finding.asset or "") is None
    )


def with_jumps_corrected(data: Dataset, study: Study, monitor: Monitor | None = None) -> Study:
    """Each taken as a split, or as a wrong value where it is undone at once. A few may have no correction."""
    while True:
        before = study
        # A finding offers to correct its largest jump first, and to leave the asset out last.
        for finding in open_jumps(data, study):
            if len(finding.remedies) > 1:
                study = finding.remedies[0].apply(study)
        if study == before:
            return study
        if monitor:
            monitor.check()
