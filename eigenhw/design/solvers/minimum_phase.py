"""Minimum-phase taps by spectral factorization (Herrmann and Schüssler; Wu, Boyd and Vandenberghe).

The squared magnitude of N taps is the amplitude of 2N − 1 symmetric ones, so bounds on the magnitude are a
linear-phase problem, with the one addition that this amplitude is nowhere negative. Its minimum-phase factor
comes from the real cepstrum.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.progress import Progress
from eigenhw.design.basis import Basis
from eigenhw.design.goals.goal import Bound
from eigenhw.design.goals.spectral import BandError
from eigenhw.design.problem import Problem
from eigenhw.measure.response import Response
from eigenhw.measure.wanted import Function

BandTerms = Sequence[tuple[BandError, Bound]]

_PASSES = 12
# The square of a lower level nears the rounding of doubles, so only a stated limit asks for one.
_DEEPEST = 10 ** (-120 / 20)
# Times the root of the distance in ripples, this is a little faster than a response leaves a stopband.
_RISE_DB = 55.0
_POINTS_PER_TAP = 4096  # of the cepstrum, which decays slowly since zeros lie near the unit circle


def minimum_phase_taps(
    problem: Problem, error_ratio: float, minimax: Callable[[Problem], Vector], progress: Progress
) -> Vector:
    """The taps of the least level in the problem's peak band errors, starting from a guess at that level.

    The squared bounds are not linear in the level, so they are linearized about it until it settles.
    """
    terms = [(goal, bound) for goal, bound in problem.terms if isinstance(goal, BandError)]
    basis = Basis.of(2 * problem.basis.length - 1, 1)
    least = max(
        _DEEPEST / (bound.share / _weights(goal).max()) for goal, bound in terms if not bound.constant
    )
    least = min(least, 0.4)
    best, best_score, earlier = np.zeros(0), (np.inf, np.inf), None
    for done in range(_PASSES):
        progress("Designing the squared magnitude", done / min(_PASSES, done + 2))
        error_ratio = max(error_ratio, least)
        squared = (
            *(_squared(goal, bound, error_ratio, basis) for goal, bound in terms),
            _positive(terms, error_ratio, basis),
        )
        product = Problem(basis, squared)
        point = minimax(product)
        excess, ratio = product.score(point)
        taps = _spectral_factor(basis.taps(point))
        score = _magnitude_score(terms, taps)
        settled = np.allclose(score, best_score, rtol=2e-3, atol=0) and (excess > 0.01 or 0.7 < ratio < 1.4)
        if score < best_score or not len(best):
            best, best_score = taps, score
        ratio = max(ratio, 4.0 if excess > 0.01 else 1e-3)
        if settled or abs(np.log(ratio)) < 0.01 or (not best_score[0] and best_score[1] < 2 * least):
            break
        # The secant method on the logarithms. The ratio falls at least as fast as the level rises.
        slope = (
            -1.5 if earlier is None else np.log(ratio / earlier[1]) / (np.log(error_ratio / earlier[0]) or 1)
        )
        earlier, error_ratio = (
            (error_ratio, ratio),
            error_ratio * ratio ** (-1 / float(np.clip(slope, -4, -1))),
        )
    return best


def _weights(goal: BandError) -> Vector:
    return np.abs(goal.factor(np.linspace(goal.start, goal.end, 16)))


def _squared(goal: BandError, bound: Bound, error_ratio: float, basis: Basis) -> tuple[BandError, Bound]:
    """The same bound on the squared magnitude, as a goal of size 1 where the bound is met at `level`."""
    size = bound.at(error_ratio)

    def middle_and_half(frequencies: Vector) -> tuple[Vector, Vector]:
        target = np.abs(goal.target(frequencies))
        high, low = (target + size) ** 2, (target - size) * np.abs(target - size)
        return (high + low) / 2, (high - low) / 2

    squared = BandError(
        basis,
        goal.start,
        goal.end,
        "peak",
        lambda f: np.abs(goal.factor(f)) ** 2 / middle_and_half(f)[1],
        lambda f: np.divide(*middle_and_half(f)),
    )
    is_hard = (bound.constant / size) ** 2
    return squared, Bound(is_hard, 1 - is_hard)


def _positive(terms: BandTerms, error_ratio: float, basis: Basis) -> tuple[BandError, Bound]:
    """Keeps the squared magnitude between 0 and an envelope that lies well above all that is allowed.

    The solver holds a bound to within a share of its width, so the envelope has to follow the response down.
    """
    ceilings = [(goal, bound.at(error_ratio)) for goal, bound in terms]

    def highest(goal: BandError, size: float, frequencies: Vector) -> Vector:
        return np.asarray((np.abs(goal.target(frequencies)) + size) / np.abs(goal.factor(frequencies)))

    top = max(highest(goal, size, np.linspace(goal.start, goal.end, 16)).max() for goal, size in ceilings)

    def envelope(frequencies: Vector) -> Vector:
        lowest = np.full(len(frequencies), 4 * top)
        for goal, size in ceilings:
            nearest = frequencies.clip(goal.start, goal.end)
            rise = _RISE_DB * np.sqrt(np.abs(frequencies - nearest) * (basis.length + 1) / 2)
            lowest = np.minimum(lowest, 2 * highest(goal, size, nearest) * 10 ** (rise.clip(0, 300) / 20))
        return np.asarray(lowest**2)

    return BandError(basis, 0.0, 0.5, "peak", lambda f: 2 / envelope(f), np.ones_like), Bound(constant=1.0)


def _spectral_factor(product: Vector) -> Vector:
    length = (len(product) + 1) // 2
    size = 1 << min((_POINTS_PER_TAP * length - 1).bit_length(), 22)
    cepstrum = np.fft.irfft(np.log(np.maximum(np.abs(np.fft.rfft(product, size)), 1e-300)) / 2)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]


def _magnitude_score(terms: BandTerms, taps: Vector) -> tuple[float, float]:
    """`Problem.score`, whatever the phase."""
    response, basis = Response(taps), terms[0][0].basis

    def aligned(factor: Function) -> Function:
        return lambda f: np.abs(factor(f)) * np.exp(-1j * np.angle(response.at(f)))

    goals = tuple((replace(goal, factor=aligned(goal.factor)), bound) for goal, bound in terms)
    return Problem(basis, goals).score(np.append(taps, 1.0))
