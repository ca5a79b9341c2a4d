"""The design of a spec that has no `[chain]`: one filter, with one tap set or several."""

from dataclasses import replace

from eigenhw.core.progress import Progress
from eigenhw.flow.advice import advice, by_set
from eigenhw.flow.cost import CostModel
from eigenhw.flow.fir_problem import FirTask, FirTrial, WantedSet
from eigenhw.flow.problem import Trial
from eigenhw.flow.verdict import DesignVerdict, SearchInterrupted
from eigenhw.quantize.scale import DEFAULT_FORMAT
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.root import Spec


def single_task(spec: Spec, progress: Progress) -> FirTask:
    """Return the task of building the spec's filter as one stage."""
    sets = [
        WantedSet(each.wanted, each.filter.gain, each.filter.codes) for each in spec.set_specs() or [spec]
    ]
    length = None if spec.filter.length == "auto" else spec.filter.length
    stage = StageTaps("fir", spec.rate, DEFAULT_FORMAT, (), ())
    takes_aims = len(sets) == 1 or spec.chain is not None  # Aims could double the length of tap sets.
    return FirTask(sets, length, spec.format, CostModel(spec), [stage], 0, progress, takes_aims=takes_aims)


def design_single(spec: Spec, progress: Progress) -> DesignVerdict:
    """Design the filter. Ctrl-C raises `SearchInterrupted` once there is any design to show."""
    task, is_auto = single_task(spec, progress), spec.format.coefficient == "auto"
    search = task.search(spec.format.coefficient)
    try:
        design = _design_of(spec, search.run())
    except KeyboardInterrupt:
        if not (trial := search.best_so_far()):
            raise
        raise SearchInterrupted(_design_of(spec, trial)) from None
    minimized: str | None = task.costs.measure if is_auto else "the length"
    if search.stated.problem.length:
        minimized = "the bits" if is_auto and not all(each.codes for each in task.sets) else None
    design = replace(design, minimized=minimized if design.meets_limits else None)
    return DesignVerdict(design, lambda: advice(design, search))


def _design_of(spec: Spec, trial: Trial) -> Design:
    assert isinstance(trial, FirTrial)
    return assemble_design(spec, trial.stages(), trial.eigenvalues).with_notes(
        map(str, by_set(trial.notes()))
    )
