"""The ways to compile and run each path of a header, and what this machine lacks for them."""

import os
import re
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

from eigenhw.programs import run
from eigenhw.sim.c.sanitizers import STARTED, Sanitizers, StartError, run_sanitized, sanitizer_flags

_HOST_FLAGS = {"portable": "-DEIGENHW_PORTABLE", "sse2": "-mno-avx2", "avx2": "-mavx2"}
_REMARKS: dict[Sanitizers, str] = {  # the best first
    "address,undefined": "; under ASan and UBSan",
    "undefined": "; under UBSan, as ASan does not start here",
    "": "; no sanitizers here",
}
_PROBE = """
#include <stdio.h>
int main(void) {
    puts(STARTED);
#if defined(__SSE2__)
    puts(__builtin_cpu_supports("avx2") ? "has:sse2 has:avx2" : "has:sse2");
#elif defined(__ARM_NEON)
    puts("has:neon");
#endif
    return 0;
}
"""


@dataclass(frozen=True)
class Platform:
    """One path of the header on one processor."""

    path: str
    """As the header's NAME_PATH spells it."""
    compiler: tuple[str, ...]
    """The command with its flags."""
    where: str = ""
    """The processor, if it is not the host's."""
    launcher: tuple[str, ...] = ()
    bare_metal: bool = False
    """Runs under Unicorn."""
    lacks: str = ""
    """Why it cannot run here."""
    sanitizers: Sanitizers = ""
    required: bool = False
    """Whether verification fails if it cannot run."""

    @property
    def command(self) -> tuple[str, ...]:
        return *self.compiler, *sanitizer_flags(self.sanitizers)

    @property
    def label(self) -> str:
        return f"{Path(self.compiler[0]).name}, {self.path}{f' on {self.where}' * bool(self.where)}"

    @property
    def remark(self) -> str:
        """What guarded a run on the host."""
        return "" if self.where else _REMARKS[self.sanitizers]


def platforms(paths: Collection[str]) -> list[Platform]:
    """For a header with these paths. The host must run the portable one; without that, all must run."""
    host, has = _host(os.environ.get("CC", ""), os.environ.get("PATH", ""))

    def on_host(path: str, *flags: str) -> Platform:
        lacks = host.lacks or f"this processor has no {path}" * (path not in has)
        return replace(host, path=path, compiler=(*host.compiler, *flags), lacks=lacks)

    found = [on_host(path, flag) for path, flag in _HOST_FLAGS.items() if path in paths]
    if "neon" in paths:
        found.append(on_host("neon") if "neon" in has else _emulated_neon())
    if "portable" in paths:
        found.append(cortex("cortex-m0", "portable"))
    if "portable" in paths or "arm_dsp" in paths:
        found.append(cortex("cortex-m4", "arm_dsp" if "arm_dsp" in paths else "portable"))
    return [replace(each, required=index == 0 or "portable" not in paths) for index, each in enumerate(found)]


def cortex(model: str, path: str) -> Platform:
    flags = (f"-mcpu={model}", "-mthumb", "-O2", "-nostartfiles", "-Wl,--entry=drive", "-DBARE_METAL")
    platform = Platform(path, ("arm-none-eabi-gcc", *flags), model, bare_metal=True)
    lacks = _lacks(platform, "gcc-arm-none-eabi and libnewlib-arm-none-eabi")
    return replace(
        platform, lacks=lacks or "needs unicorn (pip install unicorn)" * (not find_spec("unicorn"))
    )


def _emulated_neon() -> Platform:
    platform = Platform("neon", ("aarch64-linux-gnu-gcc", "-O2", "-static"), "aarch64", ("qemu-aarch64",))
    packages = "gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user"
    return replace(platform, lacks=_lacks(platform, packages))


def _lacks(platform: Platform, packages: str) -> str:
    missing = next(
        (name for name in (platform.compiler[0], *platform.launcher) if not shutil.which(name)), None
    )
    if not missing:
        where = run([*platform.compiler, "-print-file-name=libc.a"], cwd=Path.cwd(), timeout=60).output
        missing = None if Path(where.strip()).is_absolute() else f"the C library of {platform.compiler[0]}"
    return f"needs {missing} (Debian: {packages})" if missing else ""


@cache
def _host(preferred: str, search_path: str) -> tuple[Platform, frozenset[str]]:
    """The compiler, with the sanitizers that work, and the paths that the processor has."""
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
        (folder / "probe.c").write_text(_PROBE.replace("STARTED", f'"{STARTED}"'))
        for sanitizers, name in product(_REMARKS, installed):
            host = Platform("", (*name, "-O1"), sanitizers=sanitizers)
            finished = run([*host.command, "probe.c", "-o", "probe"], cwd=folder, timeout=120)
            with suppress(StartError):
                if finished.ok and (finished := run_sanitized([folder / "probe"], sanitizers, folder, 20)).ok:
                    return host, frozenset(["portable", *re.findall(r"has:(\w+)", finished.output)])
    lacks = f"{installed[0][0]} builds no program that runs: {finished.output}"
    return Platform("", tuple(installed[0]), lacks=lacks), frozenset()
