"""A comparison in words: the verdict in one sentence, and what a reader must know to weigh it."""

from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.comparison.attainment import FEWEST_RUNS
from dempo_engine.comparison.results import Comparison, Standing
from dempo_engine.comparison.settings import Entrant


def verdict(comparison: Comparison) -> str:
    """A relaxed entrant takes no part, unless it is the only one."""
    field = [own for own in comparison.standings if not own.ignored_rules] or list(comparison.standings)
    widest, *others = sorted(field, key=lambda own: -own.mean("area"))
    runs = min(len(own.trials) for own in field)
    if not others:
        return f"{widest.name} covers {_area(widest)} over {count(runs, 'run')}; it had no rival."
    if runs < FEWEST_RUNS:
        return (
            f"{widest.name} covers the most, {_area(widest)}, but it takes at least {FEWEST_RUNS} runs "
            "of each algorithm to tell them apart with any confidence."
        )
    winner = max(field, key=lambda own: own.beats_all)
    if winner.beats_all >= 0.5:
        beaten = [own.name for own in field if own is not winner]
        rivals = beaten[0] if len(beaten) == 1 else f"the other {len(beaten)}"
        return (
            f"{winner.name} is the best here: it beats {rivals} on {percent(winner.beats_all, 1)} of the "
            f"frontier, at 95% confidence, and covers {_area(winner)}."
        )
    steadiest = max([widest, *others], key=lambda own: own.unbeaten)
    return (
        f"No algorithm is the best on most of the frontier: {steadiest.name} is unbeaten on the largest "
        f"part of it, {percent(steadiest.unbeaten, 1)}, and covers {_area(steadiest)}."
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
        if failed := sum(trial.failure is not None for trial in own.trials):
            lines.append(
                f"{own.name} found no allowed portfolio in {count(failed, 'run')}, which cover no area."
            )
    return tuple(lines)


def settings_words(entrant: Entrant) -> str:
    search = entrant.search
    points = count(search.points, "point")
    if entrant.deterministic:
        return f"{points}; it uses no random numbers, so one run stands for all"
    evolution = f"population {search.population:,}, {count(search.generations, 'generation')}"
    own = {
        "dempo-2008": f"{evolution}, f {search.f:g}, cr {search.cr:g}",
        "nsga2": f"{evolution}, pc {search.pc:g}, pm 1/N",
    }.get(search.algorithm, f"{search.effort} effort")
    return f"{points}, {own}; seeds from {search.seed}"


def _area(standing: Standing) -> str:
    return f"{percent(standing.mean('area'), 1)} of the reference area"
