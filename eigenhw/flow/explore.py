"""Explores length against bits: the margin and the cost that each pair gives."""

from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import nullcontext

from threadpoolctl import threadpool_limits

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS, MAX_TAPS
from eigenhw.core.progress import Progress, silent
from eigenhw.flow.fir_problem import FirTrial
from eigenhw.flow.search import SizingSearch
from eigenhw.flow.single import single_task
from eigenhw.measure.judge import measure
from eigenhw.result.exploration import Exploration, Point
from eigenhw.spec.root import Spec

# These multiply the shortest length. The first taps save the most bits.
_STRETCHES = (1.0, 1.04, 1.1, 1.2, 1.35)
_WIDTHS = range(-1, 5)  # These are added to the longest length's fewest bits. Shorter lengths need more.
_USUAL_BITS = 12  # This stands in for the fewest bits where none meet the limits.
_MOST_POINTS = 1024  # More designs would take hours, which is likely a mistake in the ranges.


def explore(
    spec: Spec,
    *,
    lengths: Iterable[int] | None = None,
    bits: Iterable[int] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Exploration:
    """Design at every length and width, on all cores. The defaults lie around the least that pass."""
    if not spec.limits.stated:
        raise InputError("explore weighs designs against limits, and the spec has none; add a [limits] table")
    if spec.chain:
        raise InputError(
            "explore varies the length of one filter, and [chain] has several; drop [chain], or run design, "
            "which lists the plans that it compared"
        )
    if spec.set_count > 1:
        raise InputError(
            "explore varies one set of taps, and the spec has several; explore the hardest of them in a spec "
            'of its own, or give length and coefficient as "auto"'
        )
    if spec.filter.codes:
        raise InputError("whole-number taps are kept as given, so there is nothing to explore; write reals")
    progress = progress or silent
    search = single_task(spec, progress).search(spec.format.coefficient)
    with threadpool_limits(1):
        rows = _default_lengths(search) if lengths is None else _checked_lengths(spec, lengths)
        bits = _default_bits(search, rows[-1]) if bits is None else bits
    columns = _checked("bits", bits, 2, MAX_SAMPLE_BITS)
    if len(rows) * len(columns) > _MOST_POINTS:
        raise InputError(f"{len(rows)} lengths by {len(columns)} widths are more than {_MOST_POINTS} designs")

    with nullcontext(executor) if executor else ProcessPoolExecutor() as pool:
        jobs = [pool.submit(_point, spec, length, width) for length in rows for width in columns]
        try:
            for done, job in enumerate(as_completed(jobs), 1):
                job.result()
                progress("Exploring", done / len(jobs))
        finally:
            for job in jobs:
                job.cancel()
    return Exploration(tuple(job.result() for job in jobs))


def _point(spec: Spec, length: int, bits: int) -> Point:
    """Design one point. Goals without a limit keep their aims, or a few taps could give up the passband."""
    with threadpool_limits(1):
        task = single_task(spec, silent)
        trial = task.search(Width(bits)).preferred[0].finished(length, Width(bits))
        assert isinstance(trial, FirTrial)
        best = trial.searches[0].codes(trial.searches[0].quantizer.result())
        return Point(
            length, bits, measure(spec.wanted, best).smallest_margin, task.costs.cost(trial.stages())
        )


def _default_lengths(search: SizingSearch) -> list[int]:
    """Return the shortest length of real taps, a few longer ones, and any that the spec states."""
    sizer = search.preferred[0]
    stated = [sizer.problem.length] if sizer.problem.length else []
    if sizer.problem.responses[0].given:
        return stated
    search.refuse_too_long()
    shortest, usable = sizer.shortest_real() or search.closest_length(), sizer.problem.lengths
    found = {next((n for n in usable if n >= shortest * stretch), usable[-1]) for stretch in _STRETCHES}
    return sorted({*found, *stated})


def _default_bits(search: SizingSearch, longest: int) -> list[int]:
    """Return the widths around the fewest bits of the longest length, and any that the spec states."""
    fewest, stated = search.preferred[0].fewest_bits(longest) or _USUAL_BITS, search.coefficient
    found = {fewest + more for more in _WIDTHS if 2 <= fewest + more <= MAX_SAMPLE_BITS}
    return sorted(found | {stated.bits} if isinstance(stated, Format | Width) else found)


def _checked(noun: str, values: Iterable[int], least: int, most: int) -> list[int]:
    """Return the distinct values in order, or raise `InputError` if one is out of range."""
    found = set()
    for value in values:
        if not least <= value <= most:
            raise InputError(f"explore takes {noun} from {least} to {most}, not {value}")
        found.add(int(value))
    if not found:
        raise InputError(f"explore was given no {noun}")
    return sorted(found)


def _checked_lengths(spec: Spec, lengths: Iterable[int]) -> list[int]:
    """Return the lengths that a filter of this kind can have, so that a plain range will do."""
    asked = _checked("lengths", lengths, 1, MAX_TAPS)
    if spec.filter.taps and asked != [len(spec.filter.taps)]:
        raise InputError(f"the {len(spec.filter.taps)} taps are given, so only their bits can be explored")
    usable = [length for length in asked if not spec.wanted.length_fault(length)]
    if not usable:
        raise InputError(f"length {asked[-1]}: {spec.wanted.length_fault(asked[-1])}")
    return usable
