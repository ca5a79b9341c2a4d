"""An estimate of the instructions that a header takes on a Cortex-M4.

The constants were fitted to what GCC 12 makes of the templates at -O2; `benchmarks.c_estimate` checks them.
"""

from eigenhw.c.cic import CicPlan
from eigenhw.c.distributed_arithmetic import LookupPlan
from eigenhw.c.fir import FirPlan
from eigenhw.c.integers import INT32
from eigenhw.c.plan import plan_stages
from eigenhw.c.stage import StagePlan
from eigenhw.core.errors import InputError
from eigenhw.stages.chain import Chain, Filter

# For each tap, run and output: by how a kernel multiplies, whether it makes passes, and whether it loops.
_KERNELS = {
    ("pairs", True, False): (0.71, 1.1, 2.2),
    ("pairs", True, True): (0.91, 8, 2.2),
    ("64-bit pairs", True, False): (0.91, 1.3, 2.2),
    ("64-bit pairs", True, True): (1.3, 8, 2.2),
    ("pairs", False, False): (1.16, 0, 25),
    ("pairs", False, True): (1.45, 20, 25),
    ("plain", True, False): (1.9, 0, 3),
    ("plain", True, True): (2.15, 23, 4.6),
    ("plain", False, False): (3.3, 0, 12.5),
    ("plain", False, True): (3.7, 28, 12.5),
}


def instructions_per_input(fixed: Filter) -> float:
    """For each input sample, in long calls; 1-bit samples come packed. Infinite if C cannot hold it."""
    try:
        stages = plan_stages(Chain.of(fixed), small=False)
    except InputError:
        return float("inf")
    total, inputs = 0.0, 1.0
    for stage in stages:
        outputs = inputs * stage.filter.interpolate / stage.filter.decimate
        each_input, each_output = _of_stage(stage)
        total += inputs * each_input + outputs * (each_output + _requantizing(stage))
        inputs = outputs
    return total


def _of_stage(stage: StagePlan) -> tuple[float, float]:
    """For each input, and for each output before it is requantized."""
    if isinstance(stage, LookupPlan):
        looping = 5 * (stage.filter.decimate < 8)  # over the outputs of one byte
        return (4 + 3 * stage.words) / 8, 4 * len(stage.weights) + 3 * stage.words + looping
    taking = 1.8 * (stage.sample_from_code is not None) + 3 * stage.takes_bytes
    if isinstance(stage, CicPlan):
        adds = stage.order * stage.sum_type.bits / 32
        if stage.filter.interpolate == 1:
            return taking + 1.6 * adds, 25 + 1.9 * adds
        return taking + 21, 1.8 + 1.3 * adds
    assert isinstance(stage, FirPlan)
    layout = stage.layout
    storing = (2.5 if layout.rows > 1 else 1.7) + 0.66 * stage.sample_type.size * layout.kept / layout.block
    return taking + storing, _summing(stage)


def _summing(stage: FirPlan) -> float:
    kernel = stage.packed or stage.portable
    method = (
        "64-bit pairs" if stage.has_long_lanes and stage.has_pass else "pairs" if stage.packed else "plain"
    )
    each_tap, each_run, each_output = _KERNELS[method, stage.has_pass, kernel.rolled]
    runs = [entry.run for entry in kernel.entries]
    if stage.packed:
        carries = kernel.part_count * (method == "pairs" and stage.has_pass and stage.sum_type != INT32)
        products = each_tap * sum(len(run.taps) for run in runs) + 2.7 * carries
    else:
        products = sum((each_tap + 1.8 * abs(run.sign)) * sum(map(any, run.taps)) for run in runs)
        products -= 8 * bool(stage.delay)
    return (products + each_run * len(runs)) / len(kernel.phases) + each_output


def _requantizing(stage: StagePlan) -> float:
    rounding = stage.filter.rounding if stage.filter.shift > 0 else "floor"
    additions = {"floor": 0, "half_up": 1, "half_down": 1}.get(rounding, 3)
    saturation = bool(stage.requantizer.arm_statements)
    return saturation + (0.8 * additions if stage.sum_type == INT32 else 3 + 2 * additions)
