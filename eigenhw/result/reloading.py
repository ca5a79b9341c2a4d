"""The choice of the stage in a chain that `rtl.reload` applies to."""

from collections.abc import Sequence

from eigenhw.core.errors import InputError
from eigenhw.result.stage_taps import StageTaps
from eigenhw.spec.chain import StageSpec
from eigenhw.spec.root import Spec
from eigenhw.stages.equivalent import tap_spacings


def reload_index(spec: Spec, stages: Sequence[StageTaps]) -> int | None:
    """Return the index of the stage whose taps are reloaded, or None if the spec asks for no reloading.

    A general FIR comes before a half-band or Nyquist stage. Then comes a stage that `chain.stages` lists with
    a length, then one that it lists with a kind, and among equals the one that runs at the lowest rate.
    """
    if not spec.rtl.reload:
        return None
    spacings = tap_spacings([stage.rate for stage in stages])

    def preference(index: int) -> tuple[bool, bool, bool, int]:
        entries = _entries_for(spec, stages, index)
        has_length, has_kind = any(each.length for each in entries), any(each.kind for each in entries)
        return stages[index].kind == "fir", has_length, has_kind, spacings[index]

    candidates = [index for index, stage in enumerate(stages) if stage.kind != "cic"]
    if not candidates:
        raise InputError('rtl.reload needs a stage with taps; add {kind = "fir"} to chain.stages')
    return max(candidates, key=preference)


def _entries_for(spec: Spec, stages: Sequence[StageTaps], index: int) -> list[StageSpec]:
    """Return the entries of `chain.stages` that agree with this stage, in both position and keys."""
    entries = spec.chain.stages if spec.chain and spec.chain.stages != "auto" else ()
    stage, found = stages[index], []
    up, down = stage.rate.interpolate, stage.rate.decimate
    for position, entry in enumerate(entries):
        sides = (entries[:position], index), (entries[position + 1 :], len(stages) - 1 - index)
        if (
            isinstance(entry, StageSpec)
            and all(_can_stand_for(*side) for side in sides)
            and entry.kind in (None, stage.kind)
            and entry.length in (None, len(stage.taps))
            and entry.factor in (None, str(up * down), f"{up}/{down}")
        ):
            found.append(entry)
    return found


def _can_stand_for(entries: Sequence[object], count: int) -> bool:
    """Return whether these entries can describe `count` stages, where "auto" stands for any number."""
    pinned = sum(entry != "auto" for entry in entries)
    return count == pinned or (count > pinned and "auto" in entries)
