"""Currencies that are mixed without conversion, and exchange rates that are bought, upturned or short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.conversion import base_of, evident_quote, quote_words, rate_columns
from dempo_engine.data.currencies import as_code, major
from dempo_engine.data.dataset import Assumptions, Dataset, History, column_of
from dempo_engine.data.periods import lives, runs
from dempo_engine.data.selection import corrected, in_range, investable_assets, only_assets
from dempo_engine.quality import remedies
from dempo_engine.quality.currency_setup import likely_bases, likely_currencies, rate_like, with_currencies
from dempo_engine.quality.detectors.jumps import jumps
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding, Remedy
from dempo_engine.study.in_use import check_currencies, stated_currencies
from dempo_engine.study.settings import Study

_BASES_OFFERED = 2
# A rate that is missing on this many of the assets' rows in a row is more than on holiday.
_LONG_GAP = {"daily": 8}


def unconverted(data: Dataset, study: Study) -> Iterator[Finding]:
    if isinstance(data, Assumptions):
        return
    assets, stated = investable_assets(data, study.selection), stated_currencies(data, study)
    looks = rate_like(data)
    bought = [asset for asset in assets if asset in looks and asset not in stated]
    held: dict[str, list[str]] = {}
    for asset in (*assets, study.selection.benchmark):
        if asset in stated and study.selection.currency is None:
            held.setdefault(major(stated[asset]), []).append(asset)
    sentences, offers = [], []
    if len(held) > 1:
        listed = join_words([f"{code} ({join_words(names, 2)})" for code, names in held.items()], 4)
        sentences.append(
            f"The assets are in {listed}, and nothing is converted, so currency risk is left out."
        )
    if 0 < len(bought) < len(assets):
        what = "looks like an exchange rate, but counts as an asset"
        what = what if len(bought) == 1 else "look like exchange rates, but count as assets"
        sentences.append(f"{join_words(bought, 4)} {what} to buy.")
        offers.append(remedies.leave_out(bought, remedies.held_weights(study), join_words(bought, 2)))
    elif sentences and not looks:
        sentences.append(
            "Add the exchange rates as columns of the data, unless all is in one currency already."
        )
    if sentences:
        yield Finding(
            kind="currency",
            message=" ".join(sentences),
            detail=" ".join((*sorted(held), *bought)),
            remedies=(*conversions(data, study), *offers),
        )


def conversions(data: Dataset, study: Study) -> list[Remedy]:
    """A remedy for each base that leaves nothing to ask."""
    likely, offers = likely_currencies(data, study), list[Remedy]()
    in_use = {*investable_assets(data, study.selection), study.selection.benchmark}
    for base in likely_bases(data, study)[: _BASES_OFFERED if all(likely.values()) else 1]:
        foreign = [asset for asset, code in likely.items() if asset in in_use and major(code or base) != base]
        after = with_currencies(data, study, base, likely)
        try:
            check_currencies(data, after)
        except InputError:
            continue
        if foreign and study.selection.currency in (None, after.selection.currency):
            new = {key: getattr(after.selection, key) for key in ("currency", "fx", "exclude")}
            offers.append(remedies.setting(f"Convert {join_words(foreign, 2)} to {base}", "selection", **new))
    return offers


def upturned_rates(data: Dataset, study: Study) -> Iterator[Finding]:
    selection = study.selection
    for rate in selection.fx:
        if rate.column is None or rate.quote is None:
            continue
        pair = major(as_code(rate.currency)), major(as_code(rate.against or base_of(selection) or ""))
        evident = evident_quote(data, column_of(data, rate.column, ""), *pair)
        if evident and evident != rate.quote:
            fx = tuple(replace(own, quote=evident) if own is rate else own for own in selection.fx)
            words = quote_words(evident, *pair)
            yield Finding(
                kind="currency",
                message=f'"{rate.column}" is taken as {quote_words(rate.quote, *pair)}, but looks like '
                f"{words}. The wrong way round, every gain on the currency counts as a loss.",
                detail=f"{rate.column} {rate.quote}",
                remedies=(remedies.setting(f"Take it as {words}", "selection", fx=fx),),
            )


def faulty_rates(data: History, local: Evidence) -> Iterator[Finding]:
    """Rates that jump, or that miss dates which the assets have. `local` is not converted."""
    study, history = local.study, local.history
    if not (names := rate_columns(data, study.selection)):
        return
    rates = only_assets(in_range(corrected(data, study.selection), study.selection), names)
    for finding in jumps(Evidence(rates, study, None)) if rates.kind == "prices" else ():
        # The last remedy would leave the rate out.
        yield replace(finding, remedies=finding.remedies[:-1])
    so_far = np.cumsum(~np.isnan(rates.values), axis=0)[np.searchsorted(rates.periods, history.periods)]
    first, last = lives(history.values)
    shared = slice(int(first.max()), int(last.min()) + 1)
    for column, name in enumerate(rates.assets):
        starts, lengths = runs((np.diff(so_far[:, column], prepend=0) == 0)[shared])
        if lengths.size and lengths.max() >= _LONG_GAP.get(history.frequency or "", 1):
            row, length = shared.start + starts[lengths.argmax()], lengths.max()
            inside = shared.start < row and row + length < shared.stop and rates.kind == "prices"
            effect = (
                "The rate before stands, which hides risk"
                if inside
                else "What it converts has no return there"
            )
            yield Finding(
                kind="currency",
                message=f'"{name}" has no value for {local.length(length)} from {local.when(row)}. {effect}.',
                asset=name,
                period=local.period(row),
            )
