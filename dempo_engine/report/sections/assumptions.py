"""Assumptions: what the figures rest on, in words, and the study file that repeats the run."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

from dempo_engine.analysis.cross_validation.expected import estimate_words
from dempo_engine.analysis.figures import cost_words
from dempo_engine.common.formatting import (
    PERCENT,
    WHOLE,
    capitalised,
    count,
    join_words,
    percent,
    period_words,
)
from dempo_engine.common.plain_values import to_plain
from dempo_engine.common.table import Cell, Column
from dempo_engine.comparison.settings import ALGORITHM_NAMES
from dempo_engine.comparison.wording import settings_words
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.description import describe
from dempo_engine.quality.findings import correction_words
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import (
    Block,
    EndOfPrint,
    Heading,
    HeatMap,
    Listing,
    PrintedTable,
    Section,
    TableRow,
    band,
)
from dempo_engine.report.sections import check
from dempo_engine.report.sections.definitions import definitions
from dempo_engine.scenarios.settings import ForecastSettings
from dempo_engine.search.verdict import quality_words
from dempo_engine.study.settings import Study
from dempo_engine.version import __version__

STUDY_HEADING = "Study file"

# A label and its value: words, or a number in a `Cell` with its format.
_Item = tuple[str, str | Cell]
_MOST_PRINTED_FORECASTS = 20
_MOST_RULES = 30


def sections(contents: Contents) -> Iterator[Section]:
    printed = {
        "Data": _data(contents),
        "Findings about the data": _findings(contents),
        "Scenarios and forecasts": _scenarios(contents),
        "Mandate": _mandate(contents),
        "Definitions": definitions(contents.problem),
        "Search": _search(contents),
    }
    unprinted = {"Proposals": _proposals(contents), "To repeat the run": _repeating(contents)}
    # The history's own averages are no assumption of the analyst's.
    assumed = contents.problem.scenarios.history is None or contents.run.study.forecast != ForecastSettings()
    forecasts, on_paper = (
        list(_forecasts(contents)),
        assumed and len(contents.held) <= _MOST_PRINTED_FORECASTS,
    )
    blocks = [
        _grid(printed),
        *forecasts * on_paper,
        EndOfPrint(),
        *forecasts * (not on_paper),
        _grid(unprinted),
    ]
    if isinstance(data := contents.problem.data, Assumptions) and not data.sources:
        # They were typed, and so are in no file.
        blocks += [Heading("Stated correlations"), HeatMap(data.assets, data.correlation).grid]
    blocks += [Heading(STUDY_HEADING), Listing(study_lines(contents.run.study))]
    yield Section(
        "Assumptions",
        "Assumptions",
        "What the figures rest on. The workbook says how to repeat the run.",
        blocks,
    )


def _grid(parts: Mapping[str, Iterable[_Item]]) -> PrintedTable:
    rows = []
    for title, items in parts.items():
        rows.append(band(title))
        rows += [
            TableRow([Cell(label, bold=True), replace(Cell.of(value), span=3)]) for label, value in items
        ]
    return PrintedTable([Column("", width=24)] * 4, rows)


def study_lines(study: Study) -> list[str]:
    """The study as TOML, to be saved beside its data. Defaults are spelt out, lest a release change them."""
    files = study.data.files
    # Files of one name are told apart by as few of their folders as it takes.
    depth = next(n for n in itertools.count(1) if len({file.parts[-n:] for file in files}) == len(set(files)))
    names = tuple(Path(*file.parts[-depth:]) for file in files)
    # No cell could hold the logo.
    study = replace(study, data=replace(study.data, files=names), report=replace(study.report, logo=""))
    plain = to_plain(study, defaults=True)
    plain["mandate"]["asset"] = to_plain(study.mandate.assets)
    # TOML allows these characters as they are, but a cell would change them.
    text = re.sub("[\t\x7f-\x9f\ufffe\uffff]", lambda found: f"\\u{ord(found[0]):04x}", tomli_w.dumps(plain))
    return text.split("\n")


def _data(contents: Contents) -> Iterator[_Item]:
    data, scenarios, selection = (
        contents.problem.data,
        contents.problem.scenarios,
        contents.run.study.selection,
    )
    for source in data.sources:
        yield "Source file", source.name + (f', sheet "{source.sheet}"' if source.sheet else "")
        yield "Its SHA-256 hash", source.sha256
    yield "As read", " ".join((f"{describe(data)}.", *data.notes))
    if (history := scenarios.history) is not None:
        resampled = f", taken {selection.resample}" if selection.resample else ""
        yield (
            "Window used",
            f"{period_words(history.periods[0])} to {period_words(history.periods[-1])}{resampled}",
        )
    yield "Assets to choose from", Cell(len(scenarios.assets), format=WHOLE)
    if held := int(np.count_nonzero(contents.problem.limits.benchmark_weights)):
        yield (
            "Benchmark",
            f"The stated weights in {count(held, 'asset')}, kept constant and bearing no costs.",
        )
    elif selection.benchmark:
        yield "Benchmark", selection.benchmark
    if selection.currency:
        rates = (
            f' {each.currency} is converted by "{each.column}", {percent(each.hedged, None)} hedged.'
            for each in selection.fx
            if each.column
        )
        yield "Base currency", f"{selection.currency}.{''.join(rates)}"
    if selection.unsmooth:
        yield "Unsmoothed", f"{join_words(selection.unsmooth)}, by the first autocorrelation (Geltner)."
    for words in correction_words(contents.run.study):
        yield "Changed by the analyst", words


def _findings(contents: Contents) -> Iterator[_Item]:
    for finding in contents.findings:
        label = "Note" if finding.severity == "note" else "Warning"
        yield f"{label}, accepted" if finding.accepted else label, finding.message
    if not contents.findings:
        yield "None", "The checks of the data found nothing doubtful."


def _scenarios(contents: Contents) -> Iterator[_Item]:
    problem, study = contents.problem, contents.run.study
    scenarios, stated = problem.scenarios, isinstance(problem.data, Assumptions)
    if scenarios.horizon.per_year is None:
        yield "Holding period", f"Figures are {contents.per}. The data does not say how long a period is."
    else:
        yield "Holding period", f"Figures are {contents.per}, {scenarios.horizon.per_year:.4g} to a year."
    yield "Scenarios", scenarios.description
    if words := estimate_words(contents.run):
        yield "Out of sample", words
    if (stated and study.scenarios.draws != "even") or (
        scenarios.history is not None and study.scenarios.method != "historical"
    ):
        yield "Seed of the scenarios", Cell(study.scenarios.seed, format="0")
    if scenarios.data_mean is not None:
        yield (
            "Expected returns",
            "Forecasts or shrunk estimates, to which each asset's scenarios are shifted.",
        )
    else:
        yield "Expected returns", "As stated." if stated else "The averages of the scenarios."
    if views := study.forecast.views:
        yield (
            "Views",
            " ".join(f"{view.words}, at {percent(view.confidence, None)} confidence." for view in views),
        )
    if scenarios.stated_covariance is None:
        yield "Covariance", "That of the scenarios."
    elif stated:
        yield "Covariance", "As stated."
    elif study.forecast.covariance == "ledoit-wolf":
        yield "Covariance", "Ledoit-Wolf shrinkage of the correlations."
    else:
        yield "Covariance", "From single rows, scaled by the square root of time."
    yield "Risk-free rate, a year", Cell(study.report.risk_free_rate, format=PERCENT)


def _mandate(contents: Contents) -> Iterator[_Item]:
    limits = contents.problem.limits
    rules = [rule.words for rule in limits.rules if not rule.implied]
    more = f"; and {len(rules) - _MOST_RULES:,} more under Compliance" if len(rules) > _MOST_RULES else ""
    yield "Rules", f"{'; '.join(rules[:_MOST_RULES])}{more}."
    yield (
        "Current portfolio",
        count(len(contents.current.holdings), "holding") if contents.current else "None",
    )
    if limits.value is not None:
        yield "Portfolio value", Cell(limits.value, format=WHOLE)
    costs = " to ".join(dict.fromkeys(percent(cost, None) for cost in (limits.cost.min(), limits.cost.max())))
    if limits.cost.any():
        part = percent(limits.period_cost.max() / limits.cost.max(), 1)
        borne = f"Figures are {cost_words(contents.problem)}: one holding period bears {part} of them."
        yield "Trading costs", f"{costs} of each amount traded. {borne} Trades shows them in full."
    else:
        yield "Trading costs", "None"
    if contents.run.study.mandate.max_cash or contents.problem.cash_return:
        yield "Return on cash, a year", Cell(contents.run.study.mandate.cash_rate, format=PERCENT)
    if contents.run.study.mandate.max_borrowing:
        yield "Cost of borrowing, a year", Cell(contents.run.study.mandate.borrowing_rate, format=PERCENT)


def _search(contents: Contents) -> Iterator[_Item]:
    run, search = contents.run, contents.run.study.search
    yield (
        "Risk minimised",
        run.study.risk.label() + ", of the lead over the benchmark" * run.study.risk.relative,
    )
    algorithm = ALGORITHM_NAMES["dempo" if search.algorithm == "auto" else search.algorithm]
    yield "Algorithm", f"{algorithm}, in version {__version__} of the program: {settings_words(search)}."
    yield "Result", f"{run.name} found {count(len(run.front), 'point')}. {quality_words(run)}"


def _proposals(contents: Contents) -> Iterator[_Item]:
    rechecked = check.checked_portfolios(contents)
    for proposal in contents.proposals:
        point, origin = contents.run.index_of(proposal.portfolio), proposal.portfolio.origin
        if point is None:
            words = "Not one of the frontier's points." + (f" Origin: {origin}." if origin else "")
        else:
            words = f"Point {point + 1} of the frontier."
        too_large = (
            "" if proposal in rechecked else " It has too many holdings and scenarios for the Check sheet."
        )
        yield proposal.name, words + too_large


def _repeating(contents: Contents) -> Iterator[_Item]:
    run = contents.run
    if not run.study.data.files:
        yield "Data", "The data was handed to DEMPO directly. Name a file that holds it under [data]."
    yield (
        "Study file",
        f'Every setting is on this sheet under "{STUDY_HEADING}", below. Copy those lines '
        "into a text file named study.toml beside the source data. Open it in DEMPO and press Run, or give "
        'the command "dempo run study.toml".',
    )
    if run.continuations:
        yield "Then", f'Press "Keep improving" {count(run.continuations, "time")}.'
    if run.stopped:
        yield "Stopped early", "A repeat runs to its end, and so may find a better frontier."


def _forecasts(contents: Contents) -> Iterator[Block]:
    scenarios, held = contents.problem.scenarios, contents.held
    if not held:
        return
    horizon, figures = scenarios.horizon, {}
    yield Heading(
        "Expected returns of the assets held", f"{capitalised(horizon.annual_words)}, before costs."
    )
    if scenarios.data_mean is not None:
        figures["Return in the data"] = horizon.shown_return(scenarios.data_mean)
    if scenarios.prior is not None and not np.allclose(
        scenarios.prior, figures.get("Return in the data", np.nan)
    ):
        figures["Before views"] = scenarios.prior
    figures["Expected return"] = horizon.shown_return(scenarios.mean)
    if isinstance(contents.problem.data, Assumptions):
        figures["Compound return"] = horizon.shown_compound(scenarios.mean, scenarios.volatility)
    figures["Volatility"] = horizon.shown_volatility(scenarios.volatility)
    rows = [[scenarios.assets[at], *(values[at] for values in figures.values())] for at in held]
    yield PrintedTable(
        [Column("Asset"), *(Column(title, PERCENT) for title in figures)], list(map(TableRow, rows))
    )
