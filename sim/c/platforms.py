"""Finds out how to compile and run each path of a header, and what this machine lacks for that."""

import os
import shlex
import shutil
import tempfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path

from eigenhw.c.instruction_sets import INSTRUCTION_SETS, PORTABLE, Emulator
from eigenhw.programs import run
from eigenhw.sim.c.sanitizers import STARTED, Sanitizers, StartError, run_sanitized

_PROBE_SECONDS, _START_SECONDS = 120, 20  # These limits on compiling and running a probe only end a hang.
_REMARKS: dict[Sanitizers, str] = {  # The most thorough comes first.
    "address,undefined": "; under ASan and UBSan",
    "undefined": "; under UBSan, as ASan does not start here",
    "": "; no sanitizers here",
}


@dataclass(frozen=True)
class Platform:
    """One path of the header on one processor."""

    path: str  # the path's name, as in the header's NAME_PATH
    compiler: tuple[str, ...]  # the command with its flags
    where: str = ""  # the processor, if it is not the host's
    launcher: tuple[str, ...] = ()  # Without one, another processor runs on bare metal under Unicorn.
    lacks: str = ""  # the reason why it cannot run here, if there is one
    sanitizers: Sanitizers = ""
    required: bool = False  # whether verification fails if it cannot run

    @property
    def command(self) -> tuple[str, ...]:
        flags = f"-fsanitize={self.sanitizers}", "-fno-sanitize-recover=all"
        return self.compiler + flags if self.sanitizers else self.compiler

    @property
    def label(self) -> str:
        return f"{Path(self.compiler[0]).name}, {self.path}{f' on {self.where}' * bool(self.where)}"

    @property
    def remark(self) -> str:
        """A note on the sanitizers that guarded a run on the host."""
        return "" if self.where else _REMARKS[self.sanitizers]


def platforms(paths: Collection[str]) -> list[Platform]:
    """Return the platforms for these paths. The host's portable path is required, or else all are."""
    host, native = _host(os.environ.get("CC", ""), os.environ.get("PATH", ""))
    found: list[Platform] = []
    emulators: dict[Emulator, str] = {}
    for isa in (isa for isa in reversed(INSTRUCTION_SETS) if isa.name in paths):
        on_host = isa.name in native or isa == PORTABLE or not isa.emulators
        if isa.host and on_host:
            lacks = host.lacks or f"this processor has no {isa.name}" * (isa.name not in native)
            found.append(replace(host, path=isa.name, compiler=host.compiler + isa.host.flags, lacks=lacks))
        if isa == PORTABLE or not on_host:  # A core that several paths name runs the one that headers prefer.
            emulators |= dict.fromkeys(isa.emulators, isa.name)
    found += [_emulated(each, emulators[each]) for each in sorted(emulators)]
    required = 1 if PORTABLE.name in paths else len(found)
    return [replace(each, required=index < required) for index, each in enumerate(found)]


def _emulated(emulator: Emulator, path: str) -> Platform:
    """Return the platform of an emulator, with the first thing that it needs and that is not installed."""
    compiler, launcher = emulator.compiler, emulator.launcher
    missing = next((name for name in (compiler[0], *launcher) if not shutil.which(name)), None)
    if not missing:
        where = run([*compiler, "-print-file-name=libc.a"], cwd=Path.cwd(), timeout=_PROBE_SECONDS).output
        missing = None if Path(where.strip()).is_absolute() else f"the C library of {compiler[0]}"
    lacks = "" if launcher or find_spec("unicorn") else "needs unicorn (pip install unicorn)"
    lacks = f"needs {missing} (Debian: {emulator.packages})" if missing else lacks
    return Platform(path, compiler, emulator.processor, launcher, lacks)


def _probe() -> str:
    """Return a C program that prints the name of each path that the host's processor can run."""
    hosts = {isa.name: isa.host for isa in INSTRUCTION_SETS if isa.host}
    tests = (f'#if {on.condition}\nif ({on.test}) puts("{name}");\n#endif\n' for name, on in hosts.items())
    return f'#include <stdio.h>\nint main(void) {{\nputs("{STARTED}");\n{"".join(tests)}return 0;\n}}\n'


@cache
def _host(preferred: str, search_path: str) -> tuple[Platform, frozenset[str]]:
    """Return the host's compiler with the sanitizers that work, and the paths that its processor has."""
    try:
        names = [shlex.split(preferred)] if preferred.strip() else [["gcc"], ["clang"], ["cc"]]
    except ValueError:
        lacks = "CC has an unbalanced quote or ends in a backslash; correct it, or unset it"
        return Platform("", ("cc",), lacks=lacks), frozenset()
    installed = [name for name in names if shutil.which(name[0], path=search_path or None)]
    if not installed:
        wanted = f"{names[0][0]}, which CC names" if len(names) == 1 else "a C compiler (Debian: gcc)"
        return Platform("", tuple(names[0]), lacks=f"needs {wanted}"), frozenset()
    with tempfile.TemporaryDirectory(prefix="eigenhw-") as scratch:
        folder = Path(scratch)
        (folder / "probe.c").write_text(_probe())
        for sanitizers, name in product(_REMARKS, installed):
            host = Platform("", (*name, "-O1"), sanitizers=sanitizers)
            finished = run([*host.command, "probe.c", "-o", "probe"], cwd=folder, timeout=_PROBE_SECONDS)
            with suppress(StartError):
                if finished.ok:
                    finished = run_sanitized([folder / "probe"], sanitizers, folder, _START_SECONDS)
                if finished.ok:
                    return host, frozenset(finished.output.splitlines())
    lacks = f"{installed[0][0]} builds no program that runs: {finished.output}"
    return Platform("", tuple(installed[0]), lacks=lacks), frozenset()
