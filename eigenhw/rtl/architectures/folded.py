"""Folded direct form in logic: mirrored samples are added first, and one tree of shifts and adds follows.

    x ─┬► z⁻¹ ─┬► z⁻¹ ─┐
       └──► + ◄│───────┘
            ▼  ▼
      shifts and adds ──► y

The tree is the transposed MCM graph of the taps: samples whose taps share a factor are summed
before they are multiplied by it. Cost: the input's width for each tap, and narrow adders for those
that are not zero.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from eigenhw.rtl.blocks.adders import Adders, Term
from eigenhw.rtl.blocks.mcm import adder_graph, depth_of, odd_part
from eigenhw.rtl.blocks.operands import recent_samples
from eigenhw.rtl.blocks.shell import Shell
from eigenhw.rtl.ir.graph import Section, Signal
from eigenhw.rtl.ir.pipeline import Pipeline
from eigenhw.stages.symmetry import fold_taps

_PREADDERS = Section("Pre-adders", "Samples that meet mirrored taps are combined first.")
_TREE = Section("Shifts and adds", "by_N sums all that is still to be multiplied by N.")


def build_folded(shell: Shell) -> list[Signal | None]:
    pipe, outputs = shell.pipe, shell.schedule.outputs
    ages = {age for output in outputs for age, tap in enumerate(output.taps) if tap}
    samples = recent_samples(shell, ages)
    prefixes = ("" if len(outputs) == 1 else f"phase{output.phase}_" for output in outputs)
    pairs = zip(prefixes, outputs, strict=True)
    return [folded_sum(pipe, prefix, samples.__getitem__, output.taps) for prefix, output in pairs]


def folded_sum(
    pipe: Pipeline, prefix: str, sample: Callable[[int], Signal], taps: Sequence[int]
) -> Signal | None:
    """Σ taps[age] · sample(age); None stands for zero."""
    adders, groups = Adders(pipe), defaultdict[int, list[Term]](list)
    pipe.section = _PREADDERS
    for product in fold_taps(taps):
        term = Term(sample(product.age))
        if product.mirror is not None:
            mirror = Term(sample(product.mirror), sign=product.sign)
            term = adders.add(f"{prefix}preadd_{product.age}", term, mirror)
            term.signal.note = f"weighed by {product.tap}"
        odd, shift, sign = odd_part(product.tap)
        groups[odd].append(term.times(sign, shift))
    pipe.section = _TREE
    return adders.value(f"{prefix}sum", _weigh(adders, groups, prefix)) if groups else None


def _weigh(adders: Adders, groups: dict[int, list[Term]], prefix: str) -> Term:
    """The sum of each group's terms times the group's odd factor."""
    for level in reversed(adder_graph(frozenset(groups), depth_of(groups))):
        earlier: dict[int, list[Term]] = defaultdict(list)
        for multiple, recipe in level.items():
            terms = groups[multiple]
            if len(recipe) > 1:
                terms = [adders.tree(f"{prefix}by_{multiple}", terms)]
            for source, shift, sign in recipe:
                earlier[source] += [term.times(sign, shift) for term in terms]
        groups = earlier
    return adders.tree(f"{prefix}sum", groups[1])
