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

_PASSES = 12  # This caps the secant method, each of whose passes is a whole design.
# The square of a smaller amplitude nears the rounding of doubles, so only a stated limit asks for one.
_DEEPEST = 10 ** (-120 / 20)
_RISE_DB = 55.0  # No response leaves a stopband as fast as this times the root of the distance in ripples.
_POINTS_PER_TAP = 4096  # The cepstrum needs this many, since zeros near the unit circle make it decay slowly.
_HIGHEST_FLOOR = 0.4  # `_DEEPEST` may hold the error ratio up to this, which still lets limits be met.
_SETTLED = 2e-3  # A relative change of the score below this, under 0.02 dB, ends the passes.
_NEAR_LOW, _NEAR_HIGH = 0.7, 1.4  # Within 3 dB of its guess, the linearization can be trusted.
_INFEASIBLE = 0.01  # An excess above this is more than the solver's inaccuracy.
# These are floors on the error ratio reached over the one guessed. The first makes an infeasible guess rise
# quickly, and the second keeps the logarithm finite.
_INFEASIBLE_MISS, _LEAST_MISS = 4.0, 1e-3
_CONVERGED = 0.01  # The guess and its outcome agree within this many nepers, which is under 0.1 dB.
_FIRST_SLOPE, _STEEPEST_SLOPE = -1.5, -4  # A steeper secant would stall the search.
_SAMPLES = 16  # A band's weight varies slowly, so it is sampled at only this many points.
_ENVELOPE_TOP = 4  # At this times the highest allowed magnitude, the envelope never binds.
_ENVELOPE_ROOM = 2  # Nor does it at this times the magnitude allowed in each band.
_MOST_RISE_DB = 300  # This caps the rise far from a band, where it would overflow.
_MOST_FFT_BITS = 22  # This caps the cepstrum's memory at some tens of megabytes.


def minimum_phase_taps(
    problem: Problem, error_ratio: float, minimax: Callable[[Problem], Vector], progress: Progress
) -> Vector:
    """Return the taps with the lowest error ratio in the problem's bands, from a guess at that ratio.

    The squared bounds are not linear in the ratio, so they are linearized about the guess until it settles.
    """
    terms = [(goal, bound) for goal, bound in problem.terms if isinstance(goal, BandError)]
    basis = Basis.of(2 * problem.basis.length - 1, 1)
    least = max(
        _DEEPEST / (bound.share / _weights(goal).max()) for goal, bound in terms if not bound.constant
    )
    least = min(least, _HIGHEST_FLOOR)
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
        excess, miss = product.score(point)
        taps = _spectral_factor(basis.taps(point))
        score = _magnitude_score(terms, taps)
        settled = np.allclose(score, best_score, rtol=_SETTLED, atol=0) and (
            excess > _INFEASIBLE or _NEAR_LOW < miss < _NEAR_HIGH
        )
        if score < best_score or not len(best):
            best, best_score = taps, score
        miss = max(miss, _INFEASIBLE_MISS if excess > _INFEASIBLE else _LEAST_MISS)
        if settled or abs(np.log(miss)) < _CONVERGED or (not best_score[0] and best_score[1] < 2 * least):
            break
        # The secant method on logarithms. `miss` falls at least as fast as the guess rises.
        slope = (
            _FIRST_SLOPE
            if earlier is None
            else np.log(miss / earlier[1]) / (np.log(error_ratio / earlier[0]) or 1)
        )
        earlier, error_ratio = (
            (error_ratio, miss),
            error_ratio * miss ** (-1 / float(np.clip(slope, _STEEPEST_SLOPE, -1))),
        )
    return best


def _weights(goal: BandError) -> Vector:
    return np.abs(goal.factor(np.linspace(goal.start, goal.end, _SAMPLES)))


def _squared(goal: BandError, bound: Bound, error_ratio: float, basis: Basis) -> tuple[BandError, Bound]:
    """Restate a bound for the squared magnitude, as a goal whose size is 1 where the bound is just met."""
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
    constant = (bound.constant / size) ** 2
    return squared, Bound(constant, 1 - constant)


def _positive(terms: BandTerms, error_ratio: float, basis: Basis) -> tuple[BandError, Bound]:
    """Return the term that keeps the squared magnitude between 0 and a loose envelope.

    The solver meets a bound only to a fraction of its width, so the envelope has to follow the response down.
    """
    ceilings = [(goal, bound.at(error_ratio)) for goal, bound in terms]

    def highest(goal: BandError, size: float, frequencies: Vector) -> Vector:
        return np.asarray((np.abs(goal.target(frequencies)) + size) / np.abs(goal.factor(frequencies)))

    top = max(
        highest(goal, size, np.linspace(goal.start, goal.end, _SAMPLES)).max() for goal, size in ceilings
    )

    def envelope(frequencies: Vector) -> Vector:
        lowest = np.full(len(frequencies), _ENVELOPE_TOP * top)
        for goal, size in ceilings:
            nearest = frequencies.clip(goal.start, goal.end)
            rise = _RISE_DB * np.sqrt(np.abs(frequencies - nearest) * (basis.length + 1) / 2)
            lowest = np.minimum(
                lowest,
                _ENVELOPE_ROOM * highest(goal, size, nearest) * 10 ** (rise.clip(0, _MOST_RISE_DB) / 20),
            )
        return np.asarray(lowest**2)

    return BandError(basis, 0.0, 0.5, "peak", lambda f: 2 / envelope(f), np.ones_like), Bound(constant=1.0)


def _spectral_factor(product: Vector) -> Vector:
    """Return the minimum-phase taps whose autocorrelation is `product`, by folding the real cepstrum."""
    length = (len(product) + 1) // 2
    size = 1 << min((_POINTS_PER_TAP * length - 1).bit_length(), _MOST_FFT_BITS)
    cepstrum = np.fft.irfft(np.log(np.maximum(np.abs(np.fft.rfft(product, size)), 1e-300)) / 2)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]


def _magnitude_score(terms: BandTerms, taps: Vector) -> tuple[float, float]:
    """Return `Problem.score` for the magnitude alone."""
    response, basis = Response(taps), terms[0][0].basis

    def aligned(factor: Function) -> Function:
        return lambda f: np.abs(factor(f)) * np.exp(-1j * np.angle(response.at(f)))

    goals = tuple((replace(goal, factor=aligned(goal.factor)), bound) for goal, bound in terms)
    return Problem(basis, goals).score(np.append(taps, 1.0))
