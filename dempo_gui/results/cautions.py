"""The banner with reasons to distrust the figures on a page."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from dempo_engine.analysis import awaits_estimate, estimate_words, in_sample_warning
from dempo_engine.common import join_words
from dempo_engine.data import Dataset
from dempo_engine.quality import Finding
from dempo_engine.search import Run
from dempo_engine.study import Problem, Study
from dempo_gui.background.worker import Worker
from dempo_gui.results.selection import proposals
from dempo_gui.state.document import Document
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.inputs.buttons import Action

_MOST_NAMES = 4
# Findings that put every figure in doubt, whatever is held.
_FEW_SCENARIOS, _RATE = "few-scenarios", "rate"


class Cautions(Banner):
    """A risk that is in-sample, and holdings with doubtful data. `holder` names what holds them."""

    def __init__(self, document: Document, holder: str) -> None:
        super().__init__()
        self._document, self._holder = document, holder
        self._runs: Sequence[Run] = ()
        self._held: list[str] = []
        self._preface = ""
        self._untested: Run | None = None
        self._asked: tuple[object, ...] = ()
        self._findings: list[Finding] = []
        self._finder = Worker(self)
        self._finder.finished.connect(self._keep)

    def show_for(
        self,
        problem: Problem | None,
        runs: Sequence[Run],
        holdings: Iterable[Mapping[str, float]],
        preface: str = "",
    ) -> None:
        """`runs` found the `holdings`, which are measured on `problem`. `preface` is said first."""
        weights = sorted(
            (-abs(weight), asset) for each in holdings for asset, weight in each.items() if weight
        )
        self._held = list(dict.fromkeys(asset for _, asset in weights))
        self._runs, self._preface = runs, preface
        # What the analyst accepts on the Data page changes no frontier, so it is taken from today's study.
        report = self._document.study.report
        if (problem, report) != self._asked:
            self._asked, self._findings = (problem, report), []
            self._finder.cancel()
            if problem:
                study = replace(problem.study, report=report)
                self._finder.start(lambda monitor, emit: _open_findings(problem.data, study))
        self._show()

    def _keep(self, findings: list[Finding]) -> None:
        self._findings = findings
        self._show()

    def _show(self) -> None:
        document = self._document
        checks, proposed = document.checks, proposals(document)
        warnings = {run: words for run in self._runs if (words := in_sample_warning(run, checks, proposed))}
        sentences, actions = [self._preface, *dict.fromkeys(warnings.values())], list[tuple[str, Action]]()
        # Of several runs without figures to expect, it is enough to speak of one.
        if untested := next((run for run in self._runs if not run.estimate and estimate_words(run)), None):
            sentences.append(estimate_words(untested))
            if awaits_estimate(untested):
                actions.append(("Test out of sample", lambda: document.runner.estimate(untested)))
        if any(run.problem.scenarios.history is not None for run in warnings):
            actions.append(("Open Checks", lambda: document.request_page("checks")))
        # Where the history is too short for an estimate, that has just been said.
        kinds = (_RATE,) if untested and untested.no_estimate else (_RATE, _FEW_SCENARIOS)
        general = [each.message for each in self._findings if each.kind in kinds and not each.asset]
        sentences += general
        doubted = {each.asset for each in self._findings}
        if doubtful := [asset for asset in self._held if asset in doubted]:
            sentences.append(
                f"{self._holder} holds {join_words(doubtful, _MOST_NAMES)}, whose data is doubtful."
            )
        if general or doubtful:
            actions.append(("See the findings", lambda: document.request_page("data")))
        words = " ".join(filter(None, sentences))
        if (words, untested) != (self.text(), self._untested):
            self._untested = untested
            self.show_message(words, "warning", actions)


def _open_findings(data: Dataset, study: Study) -> list[Finding]:
    from dempo_engine.quality import find_doubts

    findings = (part for finding in find_doubts(data, study) for part in finding.parts or (finding,))
    return [each for each in findings if each.severity != "note" and not each.accepted]
