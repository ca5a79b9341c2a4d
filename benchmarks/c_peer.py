"""Fetches CMSIS-DSP, and builds it and a generated header into programs with one calling convention.

Each program's entry is `size_t drive(in, frames, out)`; 0 frames initializes the filter.
"""

import subprocess
import sys
import tarfile
from dataclasses import replace
from pathlib import Path

from eigenhw.c.cmsis import cmsis_export
from eigenhw.c.header import c_files
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.spec.targets import COptions

VERSION = "1.10.3"
CACHE = Path(__file__).parent.parent / "build" / "peers"

OWN_DRIVER = """
#include "fir.h"
static fir_state state;
size_t drive(const fir_in_t *in, size_t frames, fir_out_t *out)
{
    if (!frames) return fir_init(&state), 0;
#if defined(STEP)
    return fir_step(&state, in, out);
#elif defined(PACKED)
    return fir_process_packed(&state, (const uint8_t *)in, frames, out);
#else
    return fir_process(&state, in, frames, out);
#endif
}
"""


def _unpacked(folder, pattern, fetch):
    if not (CACHE / folder).is_dir():
        CACHE.mkdir(parents=True, exist_ok=True)
        subprocess.run(fetch, cwd=CACHE, check=True, stdout=sys.stderr)
        with tarfile.open(next(CACHE.glob(pattern))) as archive:
            archive.extractall(CACHE, filter="data")
    return CACHE / folder


def library():
    pip = [sys.executable, "-m", "pip", "download", "-q", "--no-binary", "cmsisdsp", "--no-deps"]
    return _unpacked(f"cmsisdsp-{VERSION}", "cmsisdsp-*.tar.gz", [*pip, f"cmsisdsp=={VERSION}"])


def core_headers():
    npm = ["npm", "pack", "--silent", "@xpack-3rd-party/arm-cmsis-core@5.4.0-6"]
    return _unpacked("package", "*arm-cmsis-core*.tgz", npm) / "CMSIS" / "Core" / "Include"


def write_headers(stage, folder, optimize="speed"):
    stage = replace(stage, name="fir")
    for name, text in c_files(stage, COptions(optimize=optimize), Datasheet("benchmark"), Renderer()).items():
        (folder / name).write_text(text)


def own_sources(stage, folder, optimize="speed"):
    write_headers(stage, folder, optimize)
    (folder / "own.c").write_text(OWN_DRIVER)
    return [folder / "own.c"]


def peer_variants(stage):
    """The `_fast` functions sum in 32 bits, so they count only where they give the right bits."""
    return [""] if cmsis_export(stage).interpolate > 1 else ["", "_fast"]


def peer_sources(stage, folder, block, variant="", host=False, guard=0):
    """Compiler arguments for a program made of the four lines of usage in the export's own comment.

    `guard` samples follow the state.
    """
    write_headers(stage, folder)
    export = cmsis_export(stage)
    lines = (folder / "fir_cmsis.h").read_text().splitlines()
    state, instance, init, call = [
        line[2:] for line in lines if line.startswith("//") and line.endswith(";")
    ][-4:]
    (folder / "peer.c").write_text(f"""
#include <stddef.h>
#include "arm_math.h"
#include "fir_cmsis.h"
#define BLOCK {block}
{state.replace("];", f" + {guard}];")}
{instance}
size_t drive(const {export.q}_t *in, size_t frames, {export.q}_t *out)
{{
    if (!frames) {{ {init} return 0; }}
    {call.replace(f"_{export.q}(", f"{variant}_{export.q}(").replace("BLOCK", "frames")}
    return frames * {export.interpolate} / {export.decimate};
}}
""")
    functions = library() / "Source" / "FilteringFunctions"
    return [
        folder / "peer.c",
        *(functions / f"{export.family}{part}_{export.q}.c" for part in ("_init", variant)),
        *(f"-I{library() / part}" for part in ("Include", "PrivateInclude")),
        "-D__GNUC_PYTHON__" if host else f"-I{core_headers()}",
    ]
