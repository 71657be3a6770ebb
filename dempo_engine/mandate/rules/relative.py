"""What the rules that refer to the benchmark's weights share."""

from collections.abc import Iterator, Sequence

from dempo_engine.mandate.places import Fault, Fix, Place
from dempo_engine.mandate.settings import Mandate
from dempo_engine.mandate.universe import Universe


def relative_faults(
    universe: Universe, what: str, places: Sequence[Place], without: Mandate
) -> Iterator[Fault]:
    """The fault of stating `what` at these places where the benchmark has no weights."""
    if places and not universe.benchmark_weights.any():
        yield Fault(
            f"{what} is relative to the benchmark's weights, but there are none. Type or import "
            '"Benchmark weight" (benchmark_weight) for the assets, or remove the limit.',
            tuple(places),
            (Fix("Remove the limit", without),),
        )
