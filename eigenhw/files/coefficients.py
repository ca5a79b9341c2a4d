"""The taps alone, for vendors' filter cores, for `$readmemh` and for scripts."""

import re
from pathlib import Path

from eigenhw.files.folder import NOTICE, digest
from eigenhw.files.readers.generated import unmarked_texts
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.fir import FirStage

_SUFFIXES = ("coe", "csv", "hex", "mif", "txt")


def _stage_files(name: str, stage: FirStage, sheet: Datasheet, renderer: Renderer) -> dict[str, str]:
    bits, taps = stage.coefficient.bits, tuple(tap for taps in stage.tap_sets for tap in taps)
    context = {
        "name": name,
        "sheet": sheet,
        "notice": NOTICE,
        "coefficient": stage.coefficient,
        "sets": stage.tap_sets,
        "taps": taps,
        "words": [f"{tap % (1 << bits):0{-(-bits // 4)}x}" for tap in taps],
    }
    return {
        f"{name}.{suffix}": renderer.render(f"coefficients/taps.{suffix}.j2", **context)
        for suffix in _SUFFIXES
    }


def coefficient_files(fixed: Filter, sheet: Datasheet, renderer: Renderer) -> dict[str, str]:
    """File name to text. Each holds the integer codes of one stage, h[0] first, in all its sets."""
    stages, files = Chain.of(fixed).stages, dict[str, str]()
    if len(stages) == 1:
        return _stage_files(fixed.name, stages[0], sheet, renderer)
    for number, stage in enumerate(stages, 1):
        rates = f"up {stage.interpolate}, down {stage.decimate}"
        title = f"stage {number} of {len(stages)} ({stage.kind}, {rates}), {len(stage.taps)} taps"
        files |= _stage_files(f"{fixed.name}_stage{number}", stage, Datasheet(title, sheet.lines), renderer)
    return files


def tap_facts(fixed: Filter) -> dict[str, str]:
    """The plain taps, for a source file's opening comment. A tap file's reader takes them from there."""
    stages, facts = Chain.of(fixed).stages, {}
    for number, stage in enumerate(stages, 1):
        for index, taps in enumerate(stage.tap_sets):
            place = [("stage", number)] * (len(stages) > 1) + [("set", index)] * bool(stage.other_sets)
            listed = ", ".join(map(str, taps))
            if stage.kind == "cic":
                listed = (
                    f"those of a CIC of rate {stage.interpolate * stage.decimate} and order {stage.order}"
                )
            label = f"Taps {'.'.join(str(n) for _, n in place)}" if place else "h[0]..."
            which = "".join(f"{noun} {n}, " for noun, n in place) + "h[0]... " * bool(place)
            facts[label] = f"{which}{listed} in {stage.coefficient}"
    return facts


def unmarked_digests(folder: Path, name: str) -> dict[str, str]:
    """The digests that the CSV and Intel's text must have, to go with the generated `.coe` beside them."""
    return {
        path.stem + suffix: digest(text)
        for path in folder.glob(f"{name}*.coe")
        if re.fullmatch(r"(_stage\d+)?", path.stem.removeprefix(name))
        for suffix, text in unmarked_texts(path)[1].items()
    }
