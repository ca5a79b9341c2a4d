"""Writes the taps as coefficient files for vendors' cores, `$readmemh` and scripts, and as comments."""

import re
from collections.abc import Iterator
from pathlib import Path

from eigenhw.files.folder import NOTICE, digest
from eigenhw.files.readers.generated import unmarked_texts
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage

_SUFFIXES = ("coe", "csv", "hex", "mif", "txt")


def _numbered(chain: Chain) -> list[tuple[int, FirStage]]:
    """Return the stages that have taps, each with its number from 1 among all stages."""
    return [(number, stage) for number, stage in enumerate(chain.stages, 1) if isinstance(stage, FirStage)]


def coefficient_files(stages: Stage | Chain, sheet: Datasheet, renderer: Renderer) -> dict[str, str]:
    """Return the text of each file by its name. A file holds all tap sets of one stage, with h[0] first."""
    chain, files = Chain.of(stages), {}
    for number, stage in _numbered(chain):
        name, title = chain.name, sheet.title
        if (count := len(chain.stages)) > 1:
            name, rates = f"{name}_stage{number}", f"up {stage.interpolate}, down {stage.decimate}"
            title = f"stage {number} of {count} ({stage.kind}, {rates}), {len(stage.taps)} taps"
            title += ", reloadable" * (number - 1 == chain.reload_index)
        bits, taps = stage.coefficient.bits, tuple(tap for taps in stage.tap_sets for tap in taps)
        context = {
            "name": name,
            "sheet": Datasheet(title, sheet.lines),
            "notice": NOTICE,
            "coefficient": stage.coefficient,
            "sets": stage.tap_sets,
            "taps": taps,
            "words": [f"{tap % (1 << bits):0{-(-bits // 4)}x}" for tap in taps],
        }
        for suffix in _SUFFIXES:
            files[f"{name}.{suffix}"] = renderer.render(f"coefficients/taps.{suffix}.j2", **context)
    return files


def tap_lists(chain: Chain) -> Iterator[tuple[dict[str, int], FirStage, tuple[int, ...]]]:
    """Yield (place, stage, taps) for each list. `place` numbers its "stage" and "set", if needed."""
    for number, stage in _numbered(chain):
        for index, taps in enumerate(stage.tap_sets):
            place = {"stage": number} if len(chain.stages) > 1 else {}
            yield place | ({"set": index} if stage.other_sets else {}), stage, taps


def tap_facts(stages: Stage | Chain) -> dict[str, str]:
    """Return the taps as labelled facts for a source file's opening comment, which `read_listed` reads."""
    facts = {}
    for place, stage, taps in tap_lists(Chain.of(stages)):
        listed = ", ".join(map(str, taps))
        if stage.order:
            listed = f"those of a CIC of rate {stage.interpolate * stage.decimate} and order {stage.order}"
        label = f"Taps {'.'.join(map(str, place.values()))}" if place else "h[0]..."
        which = "".join(f"{noun} {n}, " for noun, n in place.items()) + "h[0]... " * bool(place)
        facts[label] = f"{which}{listed} in {stage.coefficient}"
    return facts


def unmarked_digests(folder: Path, name: str) -> dict[str, str]:
    """Return the digests that the `.csv` and `.txt` files have if they match the generated `.coe` files."""
    return {
        path.stem + suffix: digest(text)
        for path in folder.glob(f"{name}*.coe")
        if re.fullmatch(r"(_stage\d+)?", path.stem.removeprefix(name))
        for suffix, text in unmarked_texts(path)[1].items()
    }
