"""The bit-true reference that every generated file is compared with. It shares no code with them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eigenhw.core.arrays import Codes
from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirModel
from eigenhw.stages.stage import Stage


def _checked_codes(values: ArrayLike, within: Format, noun: str) -> Codes:
    """Return the values as integers, or raise `InputError` if one is not a code of the format."""
    array = np.atleast_1d(values)
    if array.dtype.kind not in "iufO" or not np.all(array % 1 == 0):
        raise InputError(f"every {noun} must be an integer code of {within}: its value times 2^{within.frac}")
    outside = np.flatnonzero((array < within.min_code) | (array > within.max_code))
    if outside.size:
        raise InputError(
            f"{noun} {outside[0]} is {array.flat[outside[0]]} but the codes of {within} "
            f"run from {within.min_code} to {within.max_code}"
        )
    return array.astype(np.int64) if within.fits_int64 else np.asarray(np.frompyfunc(int, 1, 1)(array))


class Model:
    """A streaming filter or chain on integer codes. The output does not depend on how the input is split."""

    def __init__(self, fixed: Stage | Chain) -> None:
        self.filter = fixed
        self._chain = Chain.of(fixed)
        self._stages = [stage.start() for stage in self._chain.stages]

    def reset(self) -> None:
        """Forget all past input. The taps stay as they are."""
        for stage in self._stages:
            stage.reset()

    def load_taps(self, taps: Sequence[int], index: int | None = None) -> None:
        """Use these taps for every output of later inputs. Past input is kept.

        In a chain they go to the stage that `rtl.reload` applies to. With `index` they replace that tap set,
        and without it they apply until the next call of `select`.
        """
        chain = self._chain
        if chain.reload_index is None:
            raise InputError(f"{chain.name} is a chain without rtl.reload, so its taps cannot be reloaded")
        stage, model = chain.reloaded_stage, self._stages[chain.reload_index]
        assert isinstance(model, FirModel)
        if len(taps) != len(stage.taps):
            raise InputError(f"{stage.name} has {len(stage.taps)} taps, not {len(taps)}")
        codes = _checked_codes(taps, stage.coefficient, "tap").tolist()
        if index is None:
            model.load(codes)
        else:
            _check_set(stage, index)
            model.replace_set(index, codes)

    def select(self, index: int) -> None:
        """Use this tap set, counted from 0, for every output of later inputs. Past input is kept."""
        _check_set(self._chain, index)
        for stage in self._stages:
            stage.select(index)

    def process(self, samples: ArrayLike) -> Codes:
        """Filter codes of the shape (frames, channels), or a flat array with the channels interleaved.

        The result has the same layout. It is int64 if the output format fits, and Python integers if not.
        """
        chain = self._chain
        given = _checked_codes(samples, chain.input, "sample")
        flat = given.ndim == 1
        if given.size % chain.channels or not (flat or given.shape[1:] == (chain.channels,)):
            raise InputError(
                f"{chain.name} takes frames of {chain.channels} channel(s), not shape {given.shape}"
            )
        frames = given.reshape(-1, chain.channels)
        for stage in self._stages:
            frames = stage.process(frames)
        return frames.reshape(-1) if flat else frames


def _check_set(owner: Stage | Chain, index: int) -> None:
    if not 0 <= index < owner.set_count:
        raise InputError(f"{owner.name} has tap sets 0 to {owner.set_count - 1}, not {index}")
