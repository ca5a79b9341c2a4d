"""Folded direct form in logic: mirrored samples are added first, and one tree of shifts and adds follows.

    x ─┬► z⁻¹ ─┬► z⁻¹ ─┐
       └──► + ◄│───────┘
            ▼  ▼
      shifts and adds ──► y

The tree is the transposed MCM graph of the taps: samples whose taps share a factor are summed before they are
multiplied by it.

Multipliers: none; narrow adders for the taps that are not zero. Storage: one sample for each tap.
Latency: a few clocks, and one for each layer of the tree.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.circuit import Circuit, LogicForm
from eigenhw.rtl.blocks.mcm import adder_graph, depth_of, odd_part
from eigenhw.rtl.blocks.sequencer import Sequencer
from eigenhw.rtl.ir.graph import Section, Signal
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.rtl.samples.store import recent_samples
from eigenhw.rtl.scheduling.request import Request
from eigenhw.rtl.scheduling.schedule import Schedule
from eigenhw.stages.symmetry import fold_taps

_PREADDERS = Section("Pre-adders", "Samples that meet mirrored taps are combined first.")
_TREE = Section("Shifts and adds", "by_N sums all that is still to be multiplied by N.")


def build_folded(request: Request) -> Iterator[Circuit]:
    sequencer = Sequencer(request, Schedule.of(request))
    outputs, totals = sequencer.schedule.outputs, {}
    samples = recent_samples(sequencer, {age for each in outputs for age, tap in enumerate(each.taps) if tap})
    for output in (output for output in outputs if any(output.taps)):
        prefix = f"phase{output.phase}_" * (len(outputs) > 1)
        totals[output] = folded_sum(sequencer.pipe, prefix, output.taps, samples.__getitem__)
    method = LogicForm("past samples feed a tree of shared shifts and adds")
    yield sequencer.finish([sequencer.commutate(totals)], "folded", method)


def folded_sum(pipe: Pipeline, prefix: str, taps: Sequence[int], sample: Callable[[int], Signal]) -> Signal:
    """Return Σ taps[age] · sample(age), for taps that are not all zero."""
    adders, groups = Adders(pipe), defaultdict[int, list[Term]](list)
    pipe.section = _PREADDERS
    for product in fold_taps(taps):
        term = Term(sample(product.age))
        if product.mirror is not None:
            mirror = Term(sample(product.mirror), sign=product.sign)
            term = adders.add(f"{prefix}preadd_{product.age}", term, mirror)
            term.signal.note = f"multiplied by {product.tap}"
        odd, shift, sign = odd_part(product.tap)
        groups[odd].append(term.times(sign, shift))
    pipe.section = _TREE
    return adders.value(f"{prefix}sum", _multiply(adders, groups, prefix))


def _multiply(adders: Adders, groups: dict[int, list[Term]], prefix: str) -> Term:
    """Return the sum of each group's terms times the group's odd factor."""
    for layer in reversed(adder_graph(frozenset(groups), depth_of(groups))):
        earlier: dict[int, list[Term]] = defaultdict(list)
        for multiple, recipe in layer.items():
            terms = groups[multiple]
            if len(recipe) > 1:
                terms = [adders.tree(f"{prefix}by_{multiple}", terms)]
            for source, shift, sign in recipe:
                earlier[source] += [term.times(sign, shift) for term in terms]
        groups = earlier
    return adders.tree(f"{prefix}sum", groups[1])
