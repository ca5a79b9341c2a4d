"""What to tell a user whose limits are missed: which one binds, and what would meet it."""

from collections.abc import Iterator

from eigenhw.errors import InputError
from eigenhw.quantize.scale import scale_of
from eigenhw.result import Design
from eigenhw.sizing import Sizer
from eigenhw.spec.arithmetic import Width

_LONGEST_TRIED = 1023  # advice is not worth minutes
_LITTLE_DB = 2.0  # about what more taps make up for, where bits are short


def advice(design: Design, sizer: Sizer) -> Iterator[str]:
    """Each length and format named here has been tried, unless it is called an estimate."""
    spec, length = design.spec, len(design.filter.taps)
    binding = min(design.measured.figures, key=lambda figure: figure.headroom)
    binds = f"limits.{binding.key.replace('mask_db', 'mask')} is the limit that binds"
    if design.real.meets_limits:
        yield f"{binds}; the real taps meet it, so {design.filter.coefficient} is too coarse"
        if spec.format.quantizer != "lattice":
            yield 'format.quantizer = "lattice" gets more from the same bits'
        if length <= _LONGEST_TRIED:
            if finer := _fewest_bits(sizer, length):
                yield f"{finer} would meet the limits at {length} taps"
            if binding.headroom > -_LITTLE_DB and not spec.filter.taps and (found := _shortest(sizer)):
                yield f"filter.length = {found} would meet the limits"
        return
    yield binds
    if spec.filter.taps:
        return
    if max(length, sizer.estimate()) > _LONGEST_TRIED:
        estimate = max(sizer.estimate(), round(length * 1.02))
        yield f'an estimate is {estimate} taps; filter.length = "auto" finds the length'
    elif sizer.shortest_real(2 * _LONGEST_TRIED) is None:
        longest = max(sizer.margins["real"], default=length)
        yield f"no length tried, up to {longest} taps, meets all the limits"
    elif found := _shortest(sizer):
        yield f"filter.length = {found} would meet the limits"
    elif found := sizer.shortest(sizer.ample_width(), 2 * _LONGEST_TRIED):
        yield f"filter.length = {found} with {_fewest_bits(sizer, found)} would meet the limits"


def _shortest(sizer: Sizer) -> int | None:
    asked = sizer.spec.format.coefficient
    try:
        return sizer.shortest(sizer.ample_width() if asked == "auto" else asked, 2 * _LONGEST_TRIED)
    except InputError:  # at another length a tap outgrows the format
        return None


def _fewest_bits(sizer: Sizer, length: int) -> str | None:
    bits = sizer.fewest_bits(length)
    return f'format.coefficient = "{scale_of(sizer.real(length), Width(bits)).format}"' if bits else None
