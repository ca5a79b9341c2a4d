"""What a design run has to tell its user: why it failed, what would mend it, and what else to know.

The searches pass `Reason` values around. This module holds all their wording, and `str` applies it.
"""

from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Reason:
    """One message and the facts that fill it in. A fact may itself be a reason."""

    message: "Message"
    facts: tuple[tuple[str, object], ...]

    def __str__(self) -> str:
        return self.message.value.format(**dict(self.facts))


class Message(Enum):
    """The kinds of reason, each with its wording. Calling one with its facts gives a `Reason`."""

    def __call__(self, **facts: object) -> Reason:
        return Reason(self, tuple(facts.items()))

    BOTH = "{first}; {second}"
    IN_EVERY_SET = "every set: {reason}"
    IN_SET = "set {sets}: {reason}"
    IN_SETS = "sets {sets}: {reason}"
    IN_STAGE = "stage {stage}: {reason}"

    # Why a limit is missed, and what would meet it.
    BINDS = "limits.{key} is the limit that binds"
    TOO_COARSE = "the real taps meet it, so {format} is too coarse"
    TOO_FEW_BITS = "the real taps meet it, so {bits} bits are too few"
    USE_LATTICE = 'format.quantizer = "lattice" gets more from the same bits'
    USE_FORMAT = 'format.coefficient = "{format}" would meet the limits at {length} taps'
    USE_BITS = "format.coefficient = {{bits = {bits}}} would meet the limits"
    USE_LENGTH = "filter.length = {length} would meet the limits"
    USE_LENGTH_AND_FORMAT = (
        'filter.length = {length} with format.coefficient = "{format}" would meet the limits'
    )
    OPEN_BITS = 'format.coefficient = "auto" finds the bits'
    OPEN_LENGTH = 'filter.length = "auto" searches for the length'
    REAL_LENGTH = "real taps meet the limits at a length of {length}; {remedy} that integer taps need"
    ESTIMATED_LENGTH = "an estimate is {length} taps"
    NO_LENGTH = "no length tried, up to {length} taps, meets all the limits"
    TOO_LONG = (
        "these limits need about {length:,} taps and the most is {most:,}; "
        "widen the transition band, or filter in several stages"
    )

    # Chains.
    USE_CHAIN = (
        "a chain would cost about {share:.0%} of this one filter, with {products:.2g} multiplications for "
        'each input in place of {alone:.3g}; add [chain] stages = "auto"'
    )
    ONE_STAGE = "one stage is the cheapest way to build this filter"
    PRIME_RATE = (
        "stream.{key} = {rate} is prime, which one stage has to take whole; "
        "{lower} or {higher} would split into cheaper stages"
    )
    PRIME_FACTOR = (
        "stream.{key} = {rate} has the prime factor {prime}, which one stage has to take whole; "
        "{lower} or {higher} would split into cheaper stages"
    )
    FULL_OUTPUT_COSTS = (
        'format.output = "full" rules out the chains whose sums pass {bits} bits, and widens every stage; '
        "with a stated output format the chain can be cheaper"
    )
    PINNED_LENGTH = "chain.stages pins the length or the order of stage {stages}: raise it, or leave it out"
    PINNED_STAGES = 'no lengths tried let the pinned stages meet it, so try chain.stages = "auto"'
    NO_CHAIN = "no chain tried meets it, with real taps either, so relax it"
    SUMS_TOO_WIDE = 'format.output = "{output}" needs sums of more than {bits} bits in every such chain'
    MOST_IN_C = "{reason}, the most that C holds"
    NARROW_OUTPUT = 'give the output a narrower format, such as "Q2.22", or the taps fewer bits'
    STAGE_TOO_LONG = (
        "no chain meets these limits: the transition band from {start} to {end} needs about {length:,} taps "
        "in one stage, and the most is {most:,}"
    )
    RELAX = "widen the transition band, or relax the limits"
    NO_SHARP_STAGE = (
        "chain.stages: no such chain can make the transition band from {start} to {end}. One stage has to: a "
        "general FIR at twice the stopband's edge or more, or a half-band or Nyquist filter whose cut-off "
        "lies in that band. Between the stages the rate has to stay above the sum of the two edges. "
        'Put {{kind = "fir"}} or "auto" on the slow side of the list'
    )
    NEEDS_GENERAL_STAGE = (
        "{key} is built into a chain's sharpest stage, which has to be a general FIR with room for a "
        'stopband; put {{kind = "fir", rate = 2}} on the slow side of chain.stages'
    )
    DELAY_TOO_SHORT = (
        "filter.delay = {delay:g} is less than the {others:g} samples by which the chain's outer stages "
        'delay; raise it, or use filter.phase = "minimum"'
    )

    # Results that break no stated limit, but lie far from what was asked.
    WRONG_GAIN = "the passband gain is {found:.4g}, and not the {asked:.4g} that was asked for"
    WRONG_SIGN = "the passband has the wrong sign"
    WRONG_DELAY = "the passband's mean delay is {found:.2f} samples, and not {asked:g}"
    WEAK_STOPBAND = "the stopband hardly stops: with {length} taps it reaches {level:.1f} dB"
    LARGE_RIPPLE = "the passband has {ripple:.1f} dB of ripple with {length} taps"
    USE_MORE_TAPS = "use more taps, or wider transition bands"
    CHECK_EDGES = "check the band edges"
    TRADED_RIPPLE = (
        "the passband has {ripple:.1f} dB of ripple, since the stated limits come first; "
        "limits.passband_ripple_db would hold it"
    )
    LARGE_ISI = "the ISI is {level:.1f} dB; limits.isi_rms_db would hold it"
    HUMP = "between the bands the response rises {level:.1f} dB above the passband"
    FAR_FROM_GIVEN = "the response lies {level:.1f} dB from that of the given taps; more bits keep it nearer"
    SHORT_GAUSSIAN = (
        "{length} taps cut the Gaussian short: its response errs by {level:.1f} dB; use more taps"
    )
    CHANNEL_ALIASED = (
        "limits.aclr[{index}] reaches beyond half the sample rate ({half}); there the filter's image is "
        "counted, with no help from the DAC's filter"
    )

    # Constraints that integer taps do not meet exactly.
    INEXACT = "{constraint} is not exact in {format}"
    INEXACT_BY_ROUNDING = '{constraint} is not exact with format.quantizer = "round"'
    NULL_DEPTH = "it is {depth:.1f} dB deep"
    NEAREST_GAIN = "the gain is {found:.8g}, the nearest to {asked:.8g} at which the sums can be exact"


def joined(first: Reason, *others: Reason) -> Reason:
    """Return the reasons as the clauses of one sentence."""
    return Message.BOTH(first=first, second=joined(*others)) if others else first
