"""Goals that are quotients: time sidelobes, intersymbol interference and adjacent channel leakage."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigenhw.core.arrays import Matrix, Vector
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import ROWS_PER_RIPPLE, Goal, Norm, norm_of, real_rows, with_gain_column
from eigenhw.design.goals.temporal import convolution_rows
from eigenhw.measure.aclr import AdjacentChannel
from eigenhw.measure.pulse import interference, symbol_instants, whole_pulse
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Function, WantedResponse


class _Quotients(Goal):
    """Errors that are quotients of two functions of the taps, linearized about the latest point."""

    linear = False

    @abstractmethod
    def _quotients(self, point: Vector) -> Vector: ...

    @abstractmethod
    def _gradients(self, point: Vector) -> tuple[Matrix, Vector]:
        """Return the gradients of the numerators and of the denominator, each divided by the denominator."""

    def size(self, point: Vector) -> float:
        return norm_of(self._quotients(point), self.norm)

    def rows(self, around: Sequence[Vector], density: float = ROWS_PER_RIPPLE) -> Matrix:
        point = around[-1] / around[-1][-1]
        quotients, (numerators, denominator) = self._quotients(point), self._gradients(point)
        return with_gain_column(numerators - np.outer(quotients, denominator), quotients)


@dataclass(frozen=True, eq=False)
class Sidelobes(_Quotients):
    """The taps at least `start` samples from the centre, divided by the largest tap."""

    basis: Basis
    start: float
    norm: Norm = "peak"

    def _quotients(self, point: Vector) -> Vector:
        taps = self.basis.taps(point)[self.basis.positions]
        return np.asarray(taps[self.basis.distances >= self.start] / (np.abs(taps).max() or 1))

    def _gradients(self, point: Vector) -> tuple[Matrix, Vector]:
        taps, jacobian = self.basis.taps(point)[self.basis.positions], self.basis.jacobian
        peak = taps[largest := np.argmax(np.abs(taps))] or 1
        return jacobian[self.basis.distances >= self.start] / abs(peak), jacobian[largest] / peak


@dataclass(frozen=True, eq=False)
class Interference(_Quotients):
    """The ISI: the pulse after the partner filter at the other symbol instants, divided by its centre."""

    basis: Basis
    wanted: WantedResponse
    norm: Norm

    @property
    def _spacing(self) -> int:
        assert self.wanted.pulse
        return self.wanted.pulse.samples_per_symbol

    def _pulse(self, point: Vector) -> tuple[Vector, Vector]:
        taps = self.basis.taps(point)
        partner = self.wanted.partner_of(taps)
        return partner, whole_pulse(taps, partner)

    def _quotients(self, point: Vector) -> Vector:
        return interference(self._pulse(point)[1], self._spacing)

    def _gradients(self, point: Vector) -> tuple[Matrix, Vector]:
        partner, pulse = self._pulse(point)
        centre, others = symbol_instants(pulse, self._spacing)
        instants = np.append(others, centre)
        rows = convolution_rows(self.basis, partner, instants)
        if self.wanted.pulse and self.wanted.pulse.partner == "self":  # The taps are in both filters.
            reverses = self.wanted.structure.has_delay
            rows = rows + (
                convolution_rows(self.basis, partner, len(pulse) - 1 - instants) if reverses else rows
            )
        rows = rows * (1 / pulse[centre])
        return rows[:-1], rows[-1]


@dataclass(frozen=True, eq=False)
class Leakage(_Quotients):
    """The response across an adjacent channel, divided by the root of the power in the main channel."""

    basis: Basis
    channel: AdjacentChannel
    phase_rotation: Function
    """Gives the factors that make the response of symmetric taps real."""
    norm: Norm = "energy"

    @cached_property
    def _rows(self) -> list[Matrix]:
        """The rows whose squared norm is the power, for the adjacent channel and for the main one."""
        nodes = [self.channel.nodes(centre, self.basis.length) for centre in (self.channel.offset, 0.0)]
        return [
            real_rows(self.basis.response_rows(f, np.sqrt(weights) * self.phase_rotation(f)))
            for f, weights in nodes
        ]

    def size(self, point: Vector) -> float:
        return self.channel.leakage(Response(self.basis.taps(point)))

    def _quotients(self, point: Vector) -> Vector:
        adjacent, main = (rows @ point[:-1] for rows in self._rows)
        return np.asarray(adjacent / np.linalg.norm(main))

    def _gradients(self, point: Vector) -> tuple[Matrix, Vector]:
        adjacent, main = self._rows
        passed = main @ point[:-1]
        return adjacent / np.linalg.norm(passed), passed @ main / (passed @ passed)
