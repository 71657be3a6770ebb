"""A comparison in words: the verdict, and what a reader must know to weigh it."""

from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.comparison.attainment import FEWEST_RUNS
from dempo_engine.comparison.results import Comparison, EntrantResult
from dempo_engine.study.search_settings import SearchSettings


def verdict(comparison: Comparison) -> str:
    """What the attainment test shows, and then the area, which may favour another.

    A relaxed entrant takes no part, unless all are relaxed.
    """
    field = [own for own in comparison.standings if not own.ignored_rules] or list(comparison.standings)
    runs = min(len(own.trials) for own in field)
    if len(field) == 1:
        return (
            f"{field[0].name} covers {_area(field[0])} of the reference area over {count(runs, 'run')}; "
            "it had no rival."
        )
    best_area = _area(max(field, key=lambda own: own.mean("area")))
    widest = [own for own in field if _area(own) == best_area]
    area = f"{_names(widest)} cover{'s' * (len(widest) == 1)} {best_area} of the reference area"
    if len(widest) < len(field):
        area += f", and the next {_area(max(set(field) - set(widest), key=lambda own: own.mean('area')))}"
    if runs < FEWEST_RUNS:
        return f"No winner is named, since it takes at least {FEWEST_RUNS} runs of each algorithm. {area}."
    leader = max(field, key=lambda own: own.beats_all)
    rivals = [own for own in field if own is not leader]
    if leader.beats_all > 0.5:
        beaten = rivals[0].name if len(rivals) == 1 else f"the other {len(rivals)}"
        lead = f"beats {beaten} on {percent(leader.beats_all, 1)} of the frontier, at 95% confidence"
        if leader in widest:
            return f"{leader.name} is the best here: it {lead}. {area}."
        return f"The measures disagree. {leader.name} {lead}, but covers {_area(leader)}. {area}."
    if all(own.unbeaten == 1 for own in field):
        return f"These runs do not tell the algorithms apart anywhere, at 95% confidence. {area}."
    leads = [
        f"{own.name} on {percent(own.beats_all, 1)}"
        for own in sorted(field, key=lambda own: -own.beats_all)
        if own.beats_all
    ]
    if not leads:
        return f"No algorithm beats all its rivals on any part of the frontier, at 95% confidence. {area}."
    return (
        "No algorithm beats all its rivals on more than half of the frontier, at 95% confidence. "
        f"The leads are those of {join_words(leads, 3)}. {area}."
    )


def notes(comparison: Comparison) -> tuple[str, ...]:
    """Which reference was used, and then whatever was out of the ordinary."""
    points = count(len(comparison.reference), "point")
    lines = [
        f"The reference is {points} of the exact frontier; better placed points can cover over 100% of it."
        if comparison.exact_reference
        else f"No exact frontier is known, so the reference is the best of all runs ({points})."
    ]
    if comparison.stopped:
        missing = join_words([entrant.name for entrant in comparison.unfinished])
        lines.append(
            "Stopped early: only finished runs count" + (f", and {missing} had none." if missing else ".")
        )
    for own in comparison.standings:
        if own.ignored_rules:
            lines.append(
                f"{own.entrant.name} is a relaxed reference, not a rival: it ignores "
                f"{join_words(own.ignored_rules)}, so its portfolios may break the mandate."
            )
        if failed := sum(bool(trial.failure) for trial in own.trials):
            lines.append(
                f"{own.name} found no allowed portfolio in {count(failed, 'run')}, which cover no area."
            )
    return tuple(lines)


def settings_words(search: SearchSettings) -> str:
    points = count(search.points, "point")
    if search.algorithm == "qp":
        return f"{points}; it uses no random numbers, so every run is the same"
    evolution = f"population {search.population:,}, {count(search.generations, 'generation')}"
    own = {
        "dempo-2008": f"{evolution}, f {search.f:g}, cr {search.cr:g}",
        "nsga2": f"{evolution}, pc {search.pc:g}, pm 1/N",
    }.get(search.algorithm, f"{search.effort} effort")
    return f"{points}, {own}; first seed {search.seed}"


def _area(standing: EntrantResult) -> str:
    return percent(standing.mean("area"))


def _names(standings: list[EntrantResult]) -> str:
    return join_words([own.name for own in standings], 3)
