"""A design and its hardware as JSON, for the manifest and for `--json`."""

from dataclasses import asdict
from typing import Any

from eigenhw.result.design import Design
from eigenhw.rtl import Datapath
from eigenhw.stages.chain import Chain
from eigenhw.stages.stage import Stage

# Figures are rounded so that a last bit that depends on the machine does not reach the file.
_FIGURE_DECIMALS, _FIGURE_DIGITS, _GAIN_DIGITS = 10, 5, 7
_TAP_KEYS = "coefficient", "frac_bits", "taps", "float_taps"


def design_record(design: Design) -> dict[str, Any]:
    """Return the part of a manifest that says what the filter is."""
    chain = design.chain
    stages = [_stage(design, index) for index in range(len(chain.stages))]
    return {
        "name": chain.name,
        **_verdict(design),
        "notes": design.notes,
        "minimized": design.minimized,
        **_arithmetic(chain),
        "channels": chain.channels,
        **_top_level(design, _TAP_KEYS),
        "eigenvalues": design.eigenvalues,
        "stages": stages,
        "plans": [asdict(plan) for plan in design.plans],
        "sets": [_verdict(each) | _top_level(each, _TAP_KEYS[2:]) for each in design.sets],
        # Defaults are left out, so that a key which a later release adds changes no manifest.
        "spec": design.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True),
    }


def hardware_record(datapath: Datapath | None) -> dict[str, Any]:
    """Return the part of a manifest that says how the HDL is built."""
    record = {
        key: datapath and getattr(datapath, key) for key in ("latency", "architecture", "reason", "cost")
    }
    if datapath is None:
        return record | {"frames_per_transfer": None, "ready_in_reset": None}
    streams = datapath.options.interface(datapath.filter)
    frames = {"input": streams.input.frames, "output": streams.output.frames}
    return record | {"frames_per_transfer": frames, "ready_in_reset": False}


def _verdict(design: Design) -> dict[str, Any]:
    return {
        "meets_limits": design.meets_limits,
        "measurements": {
            figure.key: float(f"{round(figure.value, _FIGURE_DECIMALS):.{_FIGURE_DIGITS}g}") + 0.0  # not -0.0
            for figure in design.measured.figures
        },
        "gain": float(f"{design.measured.gain:.{_GAIN_DIGITS}g}"),
    }


def _arithmetic(part: Stage | Chain) -> dict[str, Any]:
    formats = {"input": asdict(part.input), "output": asdict(part.output)}
    return formats | {"rounding": part.rounding, "overflow": part.overflow} | asdict(part.rate)


def _stage(design: Design, index: int) -> dict[str, Any]:
    """Return one entry of `stages`. Only in a chain does it say that the stage has sets or is reloaded."""
    spec, stage = design.spec, design.chain.stages[index]
    entry = {"kind": stage.kind, "order": None, **_arithmetic(stage), **stage.record()}
    if real := design.stage_float_taps[index]:
        entry["float_taps"] = real
    if spec.chain and stage.set_count > 1:
        entry["sets"] = [{key: _stage(each, index)[key] for key in _TAP_KEYS[2:]} for each in design.sets]
    if spec.chain and spec.rtl.reload and index == design.chain.reload_index:
        entry["reload"] = True
    return entry


def _top_level(design: Design, keys: tuple[str, ...]) -> dict[str, Any]:
    """Return these keys of the design's only stage. With several stages, their values are null."""
    only = {} if design.chain.stages[1:] else _stage(design, 0)
    return {key: only.get(key) for key in keys}
