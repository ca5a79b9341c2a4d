"""One real design on one grid: the integer taps found for it so far, their cost, and the finished design."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import ceil, inf, sqrt

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.core.errors import InputError
from eigenhw.core.progress import Progress
from eigenhw.design.guard import far_from_wanted
from eigenhw.design.real_design import RealDesign
from eigenhw.flow.cost import resource_of, size_of, target_cost
from eigenhw.quantize.cell_estimate import Prices, odd_parts
from eigenhw.quantize.effort import BLOCK_SIZE, blocks_of
from eigenhw.quantize.notes import inexact_notes
from eigenhw.quantize.quantizer import Candidate, Quantizer
from eigenhw.quantize.scale import Scale
from eigenhw.result.assemble import assemble_design
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.result.word_lengths import chain_of
from eigenhw.rtl.ir.cost import MULTIPLIER_CELLS
from eigenhw.spec.root import Spec
from eigenhw.target.cost import Cost

_PRICED = 5  # of each search's cheapest points, those whose hardware is built to see what it costs
_NEAR = 1.03  # but only while they come this near to the cost to beat
_JUDGED = 8  # of them at most, until one passes


class Trial:
    def __init__(self, spec: Spec, real: RealDesign, scale: Scale, progress: Progress) -> None:
        self.spec, self.real, self.scale = spec, real, scale
        self.quantizer = Quantizer(real, scale, spec.format, progress)
        self.cheapest: tuple[Cost, Candidate] | None = None
        """Of the taps that were offered and meet the limits."""

    @property
    def best(self) -> Candidate | None:
        return self.cheapest[1] if self.cheapest else self.quantizer.best

    @property
    def prices(self) -> Prices | None:
        """None where the taps' values make next to no difference, as when they are read from a ROM."""
        spec, resource = self.spec, resource_of(self.spec)
        if spec.format.quantizer != "lattice" or not spec.limits.stated or spec.rtl.reload or resource == "c":
            return None
        is_parallel = spec.hardware.clocks_per_sample == spec.stream.interpolate == spec.stream.decimate == 1
        if resource == "logic" and (is_parallel or self.real.problem.basis.size <= BLOCK_SIZE):
            return Prices(spec.format.input.bits)
        return Prices(spec.format.input.bits, MULTIPLIER_CELLS) if is_parallel else None

    def finish(self) -> None:
        """What a stated length and format give: the best taps, or in logic the cheapest that pass."""
        best, prices = self.quantizer.result(), self.prices
        if not (prices and prices.shares_products and best.measured.meets_limits):
            return
        self.offer(best)
        size = self.real.problem.basis.size
        searches = ceil((8 if size <= 80 else 4 if size <= 256 else 2) * sqrt(self.spec.format.effort))
        for block in range(len(blocks_of(size))):
            assert self.best
            through = replace(self.best, grid=best.grid)
            for points in islice(self.quantizer.cheap_points(prices, block, through), searches):
                self.offer_points(points)

    def cost(self, point: Vector) -> Cost:
        try:
            stage = StageTaps("fir", self.spec.rate, self.scale.format, (tuple(self._taps(point)),), ((),))
            return target_cost(chain_of(self.spec, [stage]), self.spec)
        except InputError:  # the build will say why
            return Cost(drawbacks=2)

    def offer(self, candidate: Candidate) -> None:
        if candidate.measured.meets_limits:
            self._keep(self.cost(candidate.point), candidate)

    def offer_points(self, points: Matrix, to_beat: float = inf) -> None:
        """They come in the order of their estimates."""
        priced = 0
        for point in islice(_distinct(points), _JUDGED):
            if found := self.quantizer.judged(point):
                self._keep(cost := self.cost(point), found)
                priced += 1
                if priced == _PRICED or size_of(cost) > _NEAR * to_beat:
                    return

    def design(self) -> Design:
        spec, real, scale, best = self.spec, self.real, self.scale, self.best
        assert best
        point, step = best.point, scale.format.step
        taps, values = (
            self._taps(point),
            real.taps * (point[-1] if scale.free and point[-1] > 0 else scale.gain) * step,
        )
        stage = StageTaps("fir", spec.rate, scale.format, (tuple(taps),), (tuple(values.tolist()),))
        design = assemble_design(spec, [stage], real.eigenvalues)
        asked_gain = None if spec.filter.gain == "full_scale" else scale.gain * step
        notes = (
            *inexact_notes(real, scale, point, spec.format.quantizer == "round"),
            *far_from_wanted(spec.wanted, np.array(taps) * step, values, asked_gain),
        )
        return replace(design, notes=notes)

    def _keep(self, cost: Cost, candidate: Candidate) -> None:
        if not self.cheapest or (candidate.inexact, cost) < (self.cheapest[1].inexact, self.cheapest[0]):
            self.cheapest = cost, candidate

    def _taps(self, point: Vector) -> list[int]:
        return list(self.real.problem.basis.taps(point).astype(np.int64).tolist())


def _distinct(points: Matrix) -> Iterator[Vector]:
    """Taps that need the same products cost much the same, so only the first of them counts."""
    seen = set()
    for point in points:
        if (products := frozenset(odd_parts(point[:-1]).tolist())) not in seen:
            seen.add(products)
            yield point
