"""What to tell a user whose limits are missed: which one binds, and what would meet it."""

from eigenhw.errors import InputError
from eigenhw.result import Design
from eigenhw.sizing import Sizer
from eigenhw.spec.formats import Format

_LONGEST_TRIED = 1023  # advice is not worth minutes


def advice(design: Design, sizer: Sizer) -> list[str]:
    """Each length and width named here has been tried, unless it is called an estimate."""
    spec, length, coefficient = design.spec, len(design.filter.taps), design.filter.coefficient
    binding = min((f for f in design.measured.figures if f.missed), key=lambda figure: figure.headroom)
    key = "limits.mask" if binding.key == "mask_db" else f"limits.{binding.key}"
    notes = [f"{key} is the limit that binds"]
    if spec.filter.codes:
        return notes
    if design.real.meets_limits:
        notes[0] += f"; the real taps meet it, so {coefficient} is too coarse"
        if spec.format.quantizer != "lattice":
            notes.append('format.quantizer = "lattice" gets more from the same bits')
        if length <= _LONGEST_TRIED and (bits := sizer.fewest_bits(length)):
            notes.append(f"format.coefficient = {{bits = {bits}}} would meet the limits at {length} taps")
    if spec.filter.taps:
        return notes
    if max(length, sizer.estimate()) > _LONGEST_TRIED:
        if not design.real.meets_limits:
            estimate = max(sizer.estimate(), round(length * 1.02))
            notes.append(f'an estimate is {estimate} taps; filter.length = "auto" finds the length')
        return notes
    return [*notes, _length_advice(sizer, coefficient)]


def _length_advice(sizer: Sizer, coefficient: Format) -> str:
    longest, asked = 2 * _LONGEST_TRIED, sizer.spec.format.coefficient
    if sizer.shortest_real(longest) is None:
        return f"no length tried, up to {max(sizer.real_margins)} taps, meets all the limits together"
    try:
        found = sizer.shortest(sizer.ample_width() if asked == "auto" else asked, longest)
    except InputError:  # at another length a tap outgrows the format
        found = None
    if found:
        return f"filter.length = {found} would meet the limits"
    ample = sizer.shortest(sizer.ample_width(), longest)
    bits = ample and sizer.fewest_bits(ample)
    way_out = f"; filter.length = {ample} with format.coefficient = {{bits = {bits}}} would" if bits else ""
    return f"no length tried meets the limits in {coefficient}{way_out}"
