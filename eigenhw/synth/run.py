"""Runs Yosys and nextpnr on the HDL in a build folder, to find its area and clock rate."""

import json
import os
import re
import shutil
import sysconfig
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from eigenhw.core.errors import EigenhwError, InputError, MissingToolError
from eigenhw.core.progress import Progress, silent
from eigenhw.files.render import Renderer
from eigenhw.programs import Finished, run
from eigenhw.result.manifest import Manifest, find_manifests
from eigenhw.synth.families import FAMILIES

_ROUTER_TRIES = 3  # nextpnr can stall on one placement, yet finish quickly with another seed.
_MANY_BLOCKS = 32  # With more DSP blocks, the default placer does worse than a family's `large_placer`.
_GOAL_MHZ = "200"  # This clock rate is beyond most designs, so that the router always works on timing.


@dataclass(frozen=True)
class Synthesis:
    """The size and speed of one filter on one FPGA family. The counts exclude the test harness."""

    name: str
    family: str
    luts: int
    flip_flops: int
    dsp_blocks: int
    ram_blocks: int
    """The number of block RAMs, which hold 4 kbit on iCE40 and 18 kbit on the others."""
    logic_cells: int | None = None
    """The number of logic cells after packing, or None where there is no router."""
    device: str | None = None
    clock_mhz: float | None = None
    """The clock rate after routing, with a register on every port. If it is None, `note` says why."""
    note: str = ""


def synthesize(
    directory: str | os.PathLike[str],
    *,
    families: Iterable[str] = tuple(FAMILIES),
    seed: int = 1,
    timeout: float = 600,
    progress: Progress | None = None,
) -> list[Synthesis]:
    """Synthesize each filter of a build folder for each family: `ice40`, `ecp5` and `xc7`.

    Yosys is needed. Without a family's nextpnr there are counts but no clock rate. `seed` is the
    placer's, and `timeout` is in seconds for each run of a program.
    """
    names = [families] if isinstance(families, str) else families
    wanted = list(dict.fromkeys(name.lower() for name in names))
    if not wanted or not set(wanted) <= set(FAMILIES):
        unknown = "".join(f"'{name}' is not an FPGA family; " for name in wanted if name not in FAMILIES)
        raise InputError(f"{unknown}choose from {', '.join(FAMILIES)}")
    if not timeout > 0:
        raise InputError(f"the timeout must be above 0 seconds, not {timeout:g}")
    sources = [(manifest, source) for manifest in find_manifests(directory) if (source := _source(manifest))]
    if not sources:
        raise InputError(f"{directory}: its build has no Verilog or VHDL to synthesize")
    results: list[Synthesis] = []
    for (manifest, source), family in product(sources, wanted):
        (progress or silent)(f"{manifest.name} on {family}", len(results) / len(sources) / len(wanted))
        with TemporaryDirectory(prefix="eigenhw-") as scratch:
            flow = _Flow(manifest.name, family, Path(scratch), timeout)
            results.append(flow.measure(source, seed, manifest.spec.hardware.multipliers == "dsp"))
    return results


def _source(manifest: Manifest) -> Path | None:
    """Return the path of a build's Verilog, or else of its VHDL, or None if it has neither."""
    for suffix in (".v", ".vhd"):
        path = manifest.path.with_name(manifest.name + suffix)
        if path.name in manifest.files:
            if not path.is_file():
                raise InputError(f"{path}: is missing; build again")
            return path
    return None


def _find(program: str) -> str | None:
    """Return the path of the native program, or else of its WebAssembly build from PyPI."""
    path = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
    return shutil.which(program, path=path) or shutil.which(f"yowasp-{program}", path=path)


def _count(cells: Mapping[str, int], weights: Mapping[str, int]) -> int:
    """Return the weighted number of cells whose names match the patterns in `weights`."""
    return sum(cells[cell] * weights[key] for cell in cells for key in weights if re.fullmatch(key, cell))


def _mended(netlist: str, name: str) -> str:
    """Drop the messages before GHDL's Verilog, and make its products signed, which saves DSP blocks."""
    netlist = re.sub(r"\A.*?^module \w+", f"module {name}", netlist, flags=re.DOTALL | re.MULTILINE)
    return re.sub(r"(\S+) \* (\S+); // smul", r"$signed(\1) * $signed(\2);", netlist)


def _complaint(finished: Finished) -> str:
    """Return the first line of a program's output that mentions an error, or else its last line."""
    lines = finished.output.strip().splitlines() or ["no message"]
    return next((line for line in lines if "error" in line.lower()), lines[-1])


class _Flow:
    """The synthesis of one filter for one family, in a scratch folder."""

    def __init__(self, name: str, family: str, folder: Path, timeout: float) -> None:
        self._name, self._key, self._folder, self._timeout = name, family, folder, timeout
        self._family = FAMILIES[family]
        self._run = partial(run, cwd=folder, timeout=timeout)

    def measure(self, source: Path, seed: int, dsp: bool) -> Synthesis:
        """Synthesize the filter. If no device has enough DSP blocks, try again with multipliers in logic."""
        result = self._synthesize(source, seed, dsp)
        if result.dsp_blocks and result.logic_cells and not result.device:
            in_logic = self._synthesize(source, seed, dsp=False)
            if in_logic.clock_mhz:
                return replace(in_logic, note=f"multipliers mapped to logic, since it {result.note}")
        return result

    def _synthesize(self, source: Path, seed: int, dsp: bool) -> Synthesis:
        """Count the filter's cells, and then place and route it if the family's router is installed."""
        family = self._family
        cells = self._map(source, family.command if dsp else family.command_without_dsp)
        counts = Synthesis(
            self._name,
            self._key,
            _count(cells, family.luts),
            _count(cells, {family.flip_flops: 1}),
            _count(cells, {family.dsp_blocks: 1}),
            _count(cells, family.ram_blocks),
        )
        if not family.router:
            return replace(counts, note="cell counts only: no open router is run for this family")
        if not (router := _find(family.router)):
            return replace(counts, note=f"no clock rate without {family.router}: {family.install}")
        return self._place(counts, router, seed)

    def _require(self, source: Path, program: str, *arguments: str) -> str:
        """Run a program that must be installed and must succeed, and return its output."""
        if not (found := _find(program)):
            install = f"apt-get install {program}"
            raise MissingToolError(f"{program} is needed to synthesize {source.name}: {install}")
        finished = self._run([found, *arguments])
        if finished.status is None:
            raise EigenhwError(f"{source}: {program} took over {self._timeout:g} s; raise the timeout")
        if not finished.ok:
            raise InputError(f"{source}: {program} failed: {_complaint(finished)}")
        return finished.output

    def _read_json(self, file: str) -> Any:
        return json.loads((self._folder / file).read_text(encoding="utf-8"))

    def _map(self, source: Path, command: str) -> Counter[str]:
        """Synthesize the filter inside its harness, into netlist.json, and count the filter's own cells."""
        name, folder = self._name, self._folder
        shutil.copyfile(source, folder / source.name)
        if source.suffix == ".vhd":
            text = self._require(source, "ghdl", "--synth", "--out=verilog", source.name, "-e", name)
            (folder / f"{name}.v").write_text(_mended(text, name))
        self._require(source, "yosys", "-qp", f"read_verilog -lib {name}.v; write_json ports.json")
        harness = Renderer().render("verilog/harness.v.j2", name=name, **self._pins(source))
        (folder / f"{name}_harness.v").write_text(harness)
        script = (
            f"read_verilog {name}.v {name}_harness.v; setattr -mod -set keep_hierarchy 1 {name}; "
            f"{command} -top {name}_harness; setattr -mod -unset top; write_json netlist.json"
        )
        self._require(source, "yosys", "-qp", script)
        cells = self._read_json("netlist.json")["modules"][name]["cells"].values()
        counts = Counter(cell["type"] for cell in cells)
        # On 7-series Yosys inverts the reset anew for each flip-flop; one inverter for each net will do.
        counts["INV"] = len({cell["connections"]["I"][0] for cell in cells if cell["type"] == "INV"})
        return counts

    def _pins(self, source: Path) -> dict[str, list[dict[str, object]]]:
        """Return the bits that each port occupies in the harness's input and output registers."""
        module = self._read_json("ports.json")["modules"].get(self._name)
        if module is None:
            raise InputError(f"{source}: has no module {self._name}")
        pins: dict[str, list[dict[str, object]]] = {}
        for direction in ("input", "output"):
            widths = {
                name: len(port["bits"])
                for name, port in module["ports"].items()
                if port["direction"] == direction and name != "aclk"
            }
            pins[f"{direction}s"] = [
                {"name": name, "msb": end - 1, "lsb": end - widths[name]}
                for name, end in zip(widths, accumulate(widths.values()), strict=True)
            ]
        return pins

    def _place(self, counts: Synthesis, router: str, seed: int) -> Synthesis:
        """Pack the filter alone to find its size, then route it inside the harness to find its speed."""
        for device, arguments in self._family.devices.items():
            command = [router, *arguments, "--json", "netlist.json", "--report", "report.json"]
            packed = self._run([*command, "--top", self._name, "--pack-only"])
            if not packed.ok:
                return replace(counts, note=f"{self._family.router} failed: {_complaint(packed)}")
            usage = self._read_json("report.json")["utilization"]
            counts = replace(counts, logic_cells=usage[self._family.logic_cell]["used"])
            short = [
                f"{use['used']} {kind} of {use['available']}"
                for kind, use in usage.items()
                if use["used"] > use["available"] and not kind.endswith("_IO")
            ]
            if not short:
                return self._route(replace(counts, device=device), command, seed)
        return replace(counts, note=f"does not fit {device}: it needs {', '.join(short)}")

    def _route(self, counts: Synthesis, command: list[str], seed: int) -> Synthesis:
        """Route the harness and record its clock rate, with another seed after each timeout."""
        command = [*command, "--top", f"{self._name}_harness", "--freq", _GOAL_MHZ, "--timing-allow-fail"]
        if (placer := self._family.large_placer) and counts.dsp_blocks > _MANY_BLOCKS:
            usage = self._run([command[0], "--help"]).output
            command += ["--placer", placer] * bool(re.search(rf"heap,\s+{placer}", usage))
        for attempt in range(seed, seed + _ROUTER_TRIES):
            routed = self._run([*command, "--seed", str(attempt)], timeout=self._timeout / _ROUTER_TRIES)
            if routed.ok:
                clocks = self._read_json("report.json")["fmax"].values()
                return replace(counts, clock_mhz=round(min(clock["achieved"] for clock in clocks), 1))
            if routed.status is not None:
                return replace(counts, note=f"{self._family.router} failed: {_complaint(routed)}")
        return replace(counts, note=f"{self._family.router} did not finish routing; raise the timeout")
