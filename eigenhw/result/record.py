"""A design and its hardware as JSON, for the manifest and for `--json`."""

from dataclasses import asdict
from typing import Any

from eigenhw.result.design import Design
from eigenhw.rtl import Datapath
from eigenhw.stages.chain import Filter
from eigenhw.stages.fir import FirStage


def _steady(value: float, digits: int) -> float:
    """Rounded, so that a last bit which depends on the machine does not reach the file."""
    return float(f"{round(value, 10):.{digits}g}") + 0.0


def _verdict(design: Design) -> dict[str, Any]:
    return {
        "meets_limits": design.meets_limits,
        "measurements": {figure.key: _steady(figure.value, 5) for figure in design.measured.figures},
        "gain": float(f"{design.measured.gain:.7g}"),
    }


def _ends(fixed: Filter) -> dict[str, Any]:
    return {
        **{key: asdict(getattr(fixed, key)) for key in ("input", "output")},
        **{key: getattr(fixed, key) for key in ("rounding", "overflow", "interpolate", "decimate")},
    }


def _taps(stage: FirStage, float_taps: tuple[float, ...]) -> dict[str, Any]:
    within = stage.coefficient
    return {
        "coefficient": asdict(within),
        "frac_bits": within.frac,
        "taps": stage.taps,
        "float_taps": float_taps,
    }


def _stage(stage: FirStage, float_taps: tuple[float, ...]) -> dict[str, Any]:
    return {"kind": stage.kind, "order": stage.order, **_ends(stage), **_taps(stage, float_taps)}


def _tap_set(design: Design) -> dict[str, Any]:
    return {**_verdict(design), "taps": design.filter.taps, "float_taps": design.float_taps}


def design_record(design: Design) -> dict[str, Any]:
    """The part of a manifest that says what the filter is."""
    fixed, stages = design.filter, design.chain.stages
    real_stages = design.stage_float_taps or [design.float_taps]
    taps = _taps(stages[0], real_stages[0])
    return {
        "name": fixed.name,
        **_verdict(design),
        "notes": design.notes,
        "minimized": design.minimized,
        **_ends(fixed),
        "channels": fixed.channels,
        **(taps if len(stages) == 1 else dict.fromkeys(taps)),
        "eigenvalues": design.eigenvalues,
        "stages": [_stage(*pair) for pair in zip(stages, real_stages, strict=True)],
        "plans": [asdict(plan) for plan in design.plans],
        "sets": [_tap_set(each) for each in design.sets],
        # Defaults are left out, so that a key which a later release adds changes no manifest.
        "spec": design.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True),
    }


def hardware_record(datapath: Datapath | None) -> dict[str, Any]:
    """The part of a manifest that says how the HDL is built."""
    record = {
        key: datapath and getattr(datapath, key) for key in ("latency", "architecture", "reason", "cost")
    }
    if datapath is None:
        return record | {"frames_per_transfer": None, "ready_in_reset": None}
    streams = datapath.options.interface(datapath.filter)
    frames = {"input": streams.input.frames, "output": streams.output.frames}
    return record | {"frames_per_transfer": frames, "ready_in_reset": False}
