"""Vectors, self-checking HDL benches and a FuseSoC core, for simulators that `verify` does not drive."""

import random
from collections.abc import Collection
from dataclasses import replace

from eigenhw.core.stream import CLOCK, RESET, Interface, Stream
from eigenhw.files.folder import NOTICE
from eigenhw.files.render import Renderer
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import payload_slices
from eigenhw.sim.hdl.reloads import ReloadSource
from eigenhw.sim.hdl.run import SUFFIXES, device_of
from eigenhw.sim.stimulus import standard_stimulus
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.chain import Chain, Filter


def _ports(interface: Interface) -> dict[str, object]:
    """The bench has a signal for each port of `source`, `reload` and `sink`."""
    source, reload, sink = interface.input, interface.reload, replace(interface.output, has_ready=True)

    def names(stream: Stream) -> dict[str, str]:
        return {port.role: port.name for port in stream.ports}

    return {
        "clock": CLOCK.name,
        "reset": RESET.name,
        "source": names(source),
        "reload": reload and names(reload),
        "sink": names(sink),
        "source_slices": payload_slices(source),
        "sink_slices": payload_slices(sink),
        "signals": replace(interface, output=sink).ports,
        "ports": interface.ports,
    }


def _taps(device: Device, fixed: Filter) -> list[str]:
    """The built-in set as the reload port takes it, in hex."""
    if not (stream := device.interface.reload):
        return []
    stage = Chain.of(fixed).reloaded_stage
    return [
        stream.pack([tap])[::-1].hex()
        for tap in stage.taps[: ReloadSource(device, stage, random.Random()).words]
    ]


def bench_files(
    fixed: Filter, options: RtlOptions, targets: Collection[str], renderer: Renderer, latency: int
) -> dict[str, str]:
    """The text of each file by its name. Without HDL among the targets there are only the vectors."""
    device = device_of(fixed, options, latency)
    name, interface, case = (
        fixed.name,
        device.interface,
        Cases(device, fixed, 0).stream("", standard_stimulus(fixed)),
    )
    inputs, outputs = case.inputs, case.expected
    files = {
        f"{name}_{role}.hex": renderer.render(
            "sim/vectors.hex.j2",
            name=name,
            notice=NOTICE,
            slices=payload_slices(stream),
            stream=stream,
            words=[f"{word:0{2 * words.size}x}" for word in words],
        )
        for role, stream, words in (
            ("stimulus", interface.input, inputs),
            ("expected", interface.output, outputs),
        )
    }
    languages = {language: suffix for language, suffix in SUFFIXES.items() if language in targets}
    context = {
        "name": name,
        "notice": NOTICE,
        "options": options,
        "inputs": len(inputs),
        "outputs": len(outputs),
        "input_bits": 8 * inputs.size,
        "output_bits": 8 * outputs.size,
        **_ports(interface),
        "taps": _taps(device, fixed),
        "burst": 4 * device.output_clocks * device.interleave + 3,
        "patience": device.watchdog,
    }
    for suffix in languages.values():
        files[f"{name}_tb{suffix}"] = renderer.render(f"sim/bench{suffix}.j2", **context)
    if languages:
        files[f"{name}.core"] = renderer.render("sim/fusesoc.core.j2", languages=languages, **context)
    return files
