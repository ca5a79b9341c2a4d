"""From a spec to a finished design: the one entry to the flows for a filter, a chain and tap sets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from threadpoolctl import threadpool_limits

from eigenhw.core.errors import LimitsMissedError
from eigenhw.core.progress import Progress, silent
from eigenhw.flow.chains.design import design_chain
from eigenhw.flow.chains.messages import chain_note
from eigenhw.flow.sets import design_sets
from eigenhw.flow.single import design_single
from eigenhw.flow.verdict import DesignVerdict, SearchInterrupted
from eigenhw.result.design import Design
from eigenhw.spec.root import Spec


def design_filter(spec: Spec, *, progress: Progress | None = None) -> Design:
    """Design the real taps and put them on the grid. A missed limit is no error: see `Design.meets_limits`.

    Only limits that need far more taps than the most there can be raise `LimitsMissedError`.
    """
    return verdict_of(spec, progress or silent).advised()


def verdict_of(
    spec: Spec, progress: Progress, early_note: Callable[[str], None] = lambda _: None
) -> DesignVerdict:
    """The design, before any search for advice. Ctrl-C raises `SearchInterrupted`.

    `early_note` is given a note of the design's that is known before the search begins.
    """
    with threadpool_limits(1):  # with more threads the sums, and so the taps, depend on their number
        if spec.chain:
            return DesignVerdict(design_chain(spec, progress, partial(_design_stage, progress=progress)))
        if spec.set_count > 1:
            return DesignVerdict(design_sets(spec, progress))
        if note := chain_note(spec):
            early_note(note)
        try:
            verdict = design_single(spec, progress)
        except LimitsMissedError as refusal:
            raise LimitsMissedError(f"{refusal}; {note}" if note else str(refusal)) from None
    notes = (*verdict.design.notes, *filter(None, [note]))
    return replace(verdict, design=replace(verdict.design, notes=notes))


def _design_stage(spec: Spec, progress: Progress) -> Design:
    """One stage of a chain. After Ctrl-C its best taps so far are no design for the user's spec."""
    try:
        return design_filter(spec, progress=progress)
    except SearchInterrupted:
        raise KeyboardInterrupt from None
