"""Assumptions: what the figures rest on, in words, and the study file that repeats the run."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

from dempo_engine.analysis.figures import cost_words
from dempo_engine.common.formatting import PERCENT, WHOLE, capitalised, count, percent, period_words
from dempo_engine.common.plain_values import to_plain
from dempo_engine.common.table import Cell, Column
from dempo_engine.comparison.settings import ALGORITHM_NAMES
from dempo_engine.comparison.wording import settings_words
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.description import describe
from dempo_engine.quality.findings import correction_words
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.sheets import check, common
from dempo_engine.report.sheets.definitions import definitions
from dempo_engine.search.verdict import quality_words
from dempo_engine.study.settings import Study
from dempo_engine.version import __version__

STUDY_HEADING = "Study file"

# A label and its value: words, or a number in a `Cell` with its format.
_Item = tuple[str, str | Cell]
_VALUE_COLUMNS = 3
_MOST_FORECASTS = 44


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet("Assumptions", "Assumptions", "What the figures rest on, and how to repeat the run.")
    sections = {
        "Data": _data(contents),
        "Findings about the data": _findings(contents),
        "Scenarios and forecasts": _scenarios(contents),
        "Mandate": _mandate(contents),
        "Definitions": definitions(contents.problem),
        "Search": _search(contents),
        "Proposals": _proposals(contents),
        "To repeat the run": _repeating(contents),
    }
    rows = []
    for title, items in sections.items():
        rows.append(common.band(title))
        for label, value in items:
            cell = value if isinstance(value, Cell) else Cell(value)
            rows.append(Row([Cell(label, bold=True), replace(cell, span=_VALUE_COLUMNS)]))
    sheet.table([Column("", width=24), *[Column("", width=24)] * _VALUE_COLUMNS], rows)
    _write_forecasts(sheet, contents)
    sheet.end_of_print()
    sheet.heading(STUDY_HEADING)
    sheet.listing(study_lines(contents.run.study))


def study_lines(study: Study) -> list[str]:
    """The study as TOML, to be saved beside its data. Defaults are spelt out, lest a release change them."""
    files = study.data.files
    # Files of one name are told apart by as few of their folders as it takes.
    depth = next(n for n in itertools.count(1) if len({file.parts[-n:] for file in files}) == len(set(files)))
    names = tuple(Path(*file.parts[-depth:]) for file in files)
    plain = to_plain(replace(study, data=replace(study.data, files=names)), defaults=True)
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
    if selection.benchmark:
        yield "Benchmark", selection.benchmark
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
    if stated or (scenarios.history is not None and study.scenarios.method == "bootstrap"):
        yield "Seed of the scenarios", Cell(study.scenarios.seed, format="0")
    if scenarios.data_mean is not None:
        yield "Expected returns", "Forecasts, to which each asset's scenarios are shifted."
    else:
        yield "Expected returns", "As stated in the file." if stated else "The averages of the scenarios."
    if scenarios.stated_covariance is None:
        yield "Covariance", "That of the scenarios."
    elif stated:
        yield "Covariance", "As stated in the file."
    elif study.forecast.covariance == "ledoit-wolf":
        yield "Covariance", "Ledoit-Wolf shrinkage of the correlations."
    else:
        yield "Covariance", "From single rows, scaled by the square root of time."
    yield "Risk-free rate, a year", Cell(study.report.risk_free_rate, format=PERCENT)


def _mandate(contents: Contents) -> Iterator[_Item]:
    limits = contents.problem.limits
    yield "Rules", "Each is listed under Compliance."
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


def _search(contents: Contents) -> Iterator[_Item]:
    run, search = contents.run, contents.run.study.search
    yield "Run", run.name
    yield "Risk minimised", run.study.risk.label()
    yield "Algorithm", ALGORITHM_NAMES["dempo" if search.algorithm == "auto" else search.algorithm]
    yield "Settings", settings_words(search)
    yield "Points", f"{len(run.front):,} found"
    yield "Result", quality_words(run)
    yield "Version", f"DEMPO {__version__}"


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
        f'Every setting is on this sheet under "{STUDY_HEADING}", below the printed pages. Copy those lines '
        "into a text file named study.toml beside the source data. Open it in DEMPO and press Run, or give "
        'the command "dempo run study.toml".',
    )
    if run.continuations:
        yield "Then", f'Press "Keep improving" {count(run.continuations, "time")}.'
    if run.stopped:
        yield "Stopped early", "A repeat runs to its end, and so may find a better frontier."


def _write_forecasts(sheet: Sheet, contents: Contents) -> None:
    scenarios, held = contents.problem.scenarios, contents.held[:_MOST_FORECASTS]
    if not held:
        return
    which = "assets held" if len(held) == len(contents.held) else f"{len(held)} largest holdings"
    sheet.heading(f"Expected returns of the {which}", f"{capitalised(contents.per)}, before costs.")
    if scenarios.stated_covariance is None:
        volatility = scenarios.returns[:, held].std(axis=0, ddof=1)
    else:
        volatility = np.sqrt(np.diag(scenarios.stated_covariance)[held])
    figures = {"Expected return": scenarios.mean[held], "Volatility": volatility}
    if scenarios.data_mean is not None:
        figures = {"Return in the data": scenarios.data_mean[held], **figures}
    sheet.table(
        [Column("Asset"), *(Column(title, PERCENT) for title in figures)],
        zip([scenarios.assets[index] for index in held], *figures.values(), strict=True),
        across=1 + _VALUE_COLUMNS,
    )
