"""From a spec to a finished design: the one entry for a filter, its tap sets and a chain."""

from collections.abc import Callable
from dataclasses import replace

from threadpoolctl import threadpool_limits

from eigenhw.core.errors import LimitsMissedError
from eigenhw.core.progress import Progress, silent
from eigenhw.design.reasons import Message
from eigenhw.flow.chains.design import design_chain
from eigenhw.flow.chains.diagnosis import chain_note
from eigenhw.flow.single import design_single
from eigenhw.flow.verdict import DesignVerdict
from eigenhw.result.design import Design
from eigenhw.spec.root import Spec


def design_filter(spec: Spec, *, progress: Progress | None = None) -> Design:
    """Design the real taps and quantize them. A missed limit is no error: see `Design.meets_limits`.

    Only limits that need far more taps than the most there can be raise `LimitsMissedError`.
    """
    return verdict_of(spec, progress or silent).advised()


def verdict_of(
    spec: Spec, progress: Progress, early_note: Callable[[str], None] = lambda _: None
) -> DesignVerdict:
    """Return the design, before any search for advice. Ctrl-C may raise `SearchInterrupted`.

    `early_note` is given any note of the design that is known before the search begins.
    """
    with threadpool_limits(1):  # With more threads the sums, and so the taps, depend on their number.
        if spec.chain:
            return design_chain(spec, progress)
        if not (note := chain_note(spec)):
            return design_single(spec, progress)
        early_note(str(note))
        try:
            verdict = design_single(spec, progress)
        except LimitsMissedError as refusal:
            raise LimitsMissedError(str(Message.BOTH(first=refusal, second=note))) from None
    return replace(verdict, design=replace(verdict.design, notes=(*verdict.design.notes, str(note))))
