"""Vectors, self-checking HDL benches and a FuseSoC core, for simulators that `verify` does not drive."""

from collections.abc import Collection
from dataclasses import replace

from eigenhw.core.stream import CLOCK, RESET
from eigenhw.files.folder import NOTICE
from eigenhw.files.render import Renderer
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.payload import payload_slices
from eigenhw.sim.hdl.reloads import words_of_a_set
from eigenhw.sim.hdl.run import SUFFIXES, device_of
from eigenhw.sim.stimulus import standard_stimulus
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain
from eigenhw.stages.stage import Stage

_STALL_FRAMES, _STALL_CLOCKS = 4, 3  # A long stall lasts both together, to fill the output's buffers.
_LAST_PASS = (  # The words of each reload, whether they are the built-in taps, and a remark.
    ("WORDS - 1", False, "too short, so it must be dropped"),
    ("WORDS", True, "the built-in taps"),
    ("2 * WORDS", False, "too long, so it must be dropped"),
)


def bench_files(
    stages: Stage | Chain, options: RtlOptions, languages: Collection[str], renderer: Renderer, latency: int
) -> dict[str, str]:
    """Return the text of each file by its name. Without an HDL in `languages` there are only the vectors."""
    device = device_of(stages, options, latency)
    name, interface = device.name, device.interface
    case = Cases(device, stages, 0).stream("", standard_stimulus(stages))
    assert case.expected is not None
    # A bench has a signal for the output's TREADY even if the design has no such port.
    signals = replace(interface, output=replace(interface.output, has_ready=True))
    streams = {"source": signals.input, "reload": signals.reload, "sink": signals.output}
    context: dict[str, object] = {
        "name": name,
        "notice": NOTICE,
        "options": options,
        "clock": CLOCK.name,
        "reset": RESET.name,
        "signals": signals.ports,
        "ports": interface.ports,
        "burst": _STALL_FRAMES * device.output_clocks * device.interleave + _STALL_CLOCKS,
        "patience": device.watchdog,
    }
    context |= {key: each and {port.role: port.name for port in each.ports} for key, each in streams.items()}
    if port := interface.reload:
        stage = Chain.of(stages).reloaded_stage
        count = words_of_a_set(stage, options.reload_symmetric)
        taps = [port.pack([tap])[::-1].hex() for each in stage.tap_sets for tap in each[:count]]
        context |= {"taps": taps, "tap_bits": port.bits, "words": count, "set_bits": port.dest_bits}
        context["last_pass"] = _LAST_PASS if port.has_last else _LAST_PASS[1:2]
    files = {}
    for role, side, stream, transfers in (
        ("stimulus", "input", interface.input, case.inputs),
        ("expected", "output", interface.output, case.expected),
    ):
        slices, words = payload_slices(stream), [f"{word:0{2 * transfers.size}x}" for word in transfers]
        context |= {f"{side}s": len(words), f"{side}_bits": 8 * transfers.size, f"{side}_slices": slices}
        files[f"{name}_{role}.hex"] = renderer.render(
            "sim/vectors.hex.j2", name=name, notice=NOTICE, slices=slices, stream=stream, words=words
        )
    suffixes = {language: suffix for language, suffix in SUFFIXES.items() if language in languages}
    for suffix in suffixes.values():
        files[f"{name}_tb{suffix}"] = renderer.render(f"sim/bench{suffix}.j2", **context)
    if suffixes:
        files[f"{name}.core"] = renderer.render("sim/fusesoc.core.j2", languages=suffixes, **context)
    return files
