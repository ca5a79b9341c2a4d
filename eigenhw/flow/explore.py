"""Length against bits: the margin that each pair gives, and the cheapest pair that meets the limits."""

from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import nullcontext

from threadpoolctl import threadpool_limits

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format, Width
from eigenhw.core.maxima import MAX_SAMPLE_BITS, MAX_TAPS
from eigenhw.core.progress import Progress, silent
from eigenhw.flow.single import SingleFlow
from eigenhw.flow.sizing import Sizer
from eigenhw.measure.judge import measure
from eigenhw.result.exploration import Exploration, Point
from eigenhw.spec.root import Spec

_STRETCHES = (1.0, 1.04, 1.1, 1.2, 1.35)  # of the shortest real design
_MOST_POINTS = 1024


def explore(
    spec: Spec,
    *,
    lengths: Iterable[int] | None = None,
    bits: Iterable[int] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Exploration:
    """Design at every length and width; by default around the least that meet the limits, on all cores."""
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
    flow = SingleFlow(spec, progress)
    with threadpool_limits(1):
        rows = _default_lengths(flow) if lengths is None else _checked_lengths(spec, lengths)
        columns = (
            _default_bits(flow.aimed[0], rows[-1])
            if bits is None
            else _checked("bits", bits, 2, MAX_SAMPLE_BITS)
        )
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
    """Goals without a limit keep their aims. Else a few taps could pass by giving up the passband."""
    with threadpool_limits(1):
        trial = SingleFlow(spec, silent).aimed[0].finished(length, Width(bits))
        assert trial.best
        best = trial.real.problem.basis.taps(trial.quantizer.result().point)
        return Point(length, bits, measure(spec.wanted, best).smallest_margin, trial.cost(trial.best.point))


def _default_lengths(flow: SingleFlow) -> list[int]:
    sizer = flow.aimed[0]
    if sizer.wanted.given:
        return [len(sizer.wanted.given)]
    flow.refuse_too_long()
    shortest, usable, stated = (
        sizer.shortest_real() or flow.closest_length(),
        sizer.lengths,
        sizer.spec.filter.length,
    )
    found = {next((n for n in usable if n >= shortest * stretch), usable[-1]) for stretch in _STRETCHES}
    return sorted(found if stated == "auto" else found | {stated})


def _default_bits(sizer: Sizer, longest: int) -> list[int]:
    fewest, stated = sizer.fewest_bits(longest) or 12, sizer.spec.format.coefficient
    found = set(range(max(fewest - 1, 2), min(fewest + 4, MAX_SAMPLE_BITS) + 1))
    return sorted(found | {stated.bits} if isinstance(stated, Format | Width) else found)


def _checked(noun: str, values: Iterable[int], least: int, most: int) -> list[int]:
    found = set()
    for value in values:
        if not least <= value <= most:
            raise InputError(f"explore takes {noun} from {least} to {most}, not {value}")
        found.add(int(value))
    if not found:
        raise InputError(f"explore was given no {noun}")
    return sorted(found)


def _checked_lengths(spec: Spec, lengths: Iterable[int]) -> list[int]:
    """Those that a filter of this kind cannot have are left out, so that a plain range will do."""
    asked = _checked("lengths", lengths, 1, MAX_TAPS)
    if spec.filter.taps and asked != [len(spec.filter.taps)]:
        raise InputError(f"the {len(spec.filter.taps)} taps are given, so only their bits can be explored")
    usable = [length for length in asked if not spec.wanted.length_fault(length)]
    if not usable:
        raise InputError(f"length {asked[-1]}: {spec.wanted.length_fault(asked[-1])}")
    return usable
