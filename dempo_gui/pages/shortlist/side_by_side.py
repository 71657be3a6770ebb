"""Weights, groups, rules and history of the shortlist, one column or line a portfolio."""

import textwrap

import numpy as np
from PySide6.QtWidgets import QTabWidget

from dempo_engine.analysis.exposures import Exposure
from dempo_engine.analysis.profile import Profile
from dempo_engine.common.formatting import count, percent
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_gui.pages.shortlist.entries import Lineup
from dempo_gui.results.growth_chart import HINDSIGHT, draw_growth
from dempo_gui.results.rules_table import group_check, rule_figure, status_tone
from dempo_gui.results.wording import NO_GROUPS, shortened
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.layout import column, panel
from dempo_gui.widgets.result_table import Cell, Column, ResultTable
from dempo_gui.widgets.text import Label, tooltip

# In characters.
_TITLE_WIDTH, _LONGEST_TITLE = 26, 44


class SideBySide(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.weights = ResultTable("Weights")
        self.groups = ResultTable("Groups", empty_text=NO_GROUPS)
        self.rules = ResultTable("Rules")
        self.growth = Chart("Growth of the shortlist", "date", "number")
        self._history = panel(
            column((self.growth, 1), Label(HINDSIGHT, "small", "muted", wrap=True), spacing=2)
        )
        self.addTab(self.weights, "Weights")
        self.addTab(self.groups, "Groups")
        self.addTab(self.rules, "Rules")
        self.addTab(self._history, "History")

    def show_lineup(self, lineup: Lineup) -> None:
        """Only the tab on view is filled."""
        self.setVisible(bool(lineup.profiles))
        if not lineup.profiles:
            return
        has_history, place = lineup.equal_weights.past is not None, self.indexOf(self._history)
        self.setTabEnabled(place, has_history)
        self.setTabToolTip(place, tooltip("" if has_history else "This data is not a history."))
        shows = (self._show_weights, self._show_groups, self._show_rules, self._show_history)
        shows[self.currentIndex()](lineup)

    def _show_weights(self, lineup: Lineup) -> None:
        profiles = lineup.profiles
        weights = np.array([each.weights for each in profiles])
        # Equal weights come last, and hold everything: the others decide the rows.
        size = np.abs(weights[:-1]).sum(axis=0)
        assets = [asset for asset in np.argsort(-size, kind="stable") if size[asset]]
        rows = [
            [lineup.problem.assets[asset], *(own or None for own in weights[:, asset].tolist())]
            for asset in assets
        ]
        footer = [["Cash", *(each.cash or None for each in profiles)]] * any(each.cash for each in profiles)
        if others := int((size == 0).sum()):
            rest = weights[:, size == 0].sum(axis=1).tolist()
            footer.insert(0, [count(others, "other asset"), *(share or None for share in rest)])
        self.weights.set_rows([Column("Asset"), *_columns(profiles)], rows + footer, footer=len(footer))

    def _show_groups(self, lineup: Lineup) -> None:
        profiles = lineup.profiles
        rows = [
            [groups[0].name, by, _limit_words(groups[0]), *map(_group_cell, groups, profiles)]
            for by in profiles[0].exposures
            for groups in zip(*(each.exposures[by] for each in profiles), strict=True)
        ]
        columns = [Column("Group"), Column("Classification"), Column("Limit"), *_columns(profiles)]
        self.groups.set_rows(columns if rows else [], rows)

    def _show_rules(self, lineup: Lineup) -> None:
        audits = [{(check.key, check.words): check for check in each.audit} for each in lineup.profiles]
        rules = dict.fromkeys(rule for audit in audits for rule in audit)
        rows = [[rule[1], *(_check_cell(audit.get(rule)) for audit in audits)] for rule in rules]
        self.rules.set_rows([Column("Rule"), *_columns(lineup.profiles)], rows)

    def _show_history(self, lineup: Lineup) -> None:
        draw_growth(self.growth, [(entry.name, entry.past, lineup.colour(entry)) for entry in lineup.entries])


def _columns(profiles: list[Profile]) -> list[Column]:
    names = (each.name for each in profiles)
    return [
        Column(textwrap.fill(shortened(name, _LONGEST_TITLE), _TITLE_WIDTH), percent, name) for name in names
    ]


def _limit_words(group: Exposure) -> str:
    ends = (("≥", group.lower), ("≤", group.upper))
    words = ", ".join(f"{sign} {percent(end, None)}" for sign, end in ends if np.isfinite(end))
    return f"{words}, or none" if group.optional else words


def _group_cell(group: Exposure, profile: Profile) -> Cell:
    check = group_check(group, profile.audit)
    if check and (check.binding or not check.holds):
        return Cell(group.weight, f"{check.status}: {percent(group.weight)}", status_tone(check))
    return Cell(group.weight or None)


def _check_cell(check: RuleCheck | None) -> Cell:
    if check is None:
        return Cell(None, "Holds")
    tone = status_tone(check) if check.binding or not check.holds else None
    return Cell(check.actual, f"{check.status}: {rule_figure(check, check.actual)}", tone, tip=check.detail)
