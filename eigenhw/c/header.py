"""Writes a chain as two C headers: one with its own kernels, and one with its taps for CMSIS-DSP."""

from collections.abc import Sequence

from eigenhw.c.cmsis import cmsis_export
from eigenhw.c.generators import stage_generators
from eigenhw.c.instruction_sets import INSTRUCTION_SETS, PORTABLE
from eigenhw.c.integers import literal
from eigenhw.c.stage import Member, struct_dtype
from eigenhw.core.errors import InputError
from eigenhw.core.wording import either
from eigenhw.files.coefficients import tap_facts
from eigenhw.files.render import Datasheet, Renderer, fact_lines
from eigenhw.spec.targets import COptions
from eigenhw.stages.chain import Chain, Filter

_TEXT_WIDTH = 97  # A row of a table has this many characters, like the opening comment.
_ROW_LENGTHS = 16, 12, 8, 4  # A row has one of these numbers of values, which are easy to count.


class HeaderContents:
    """What a chain's header holds: a generator for each stage, the buffers between them, and its paths."""

    def __init__(self, chain: Chain, options: COptions) -> None:
        """Choose the generators and paths. Raise `InputError` if the formats rule out all of `c.paths`."""
        self.chain, self.generators = chain, list(stage_generators(chain, options.optimize == "size"))
        possible = INSTRUCTION_SETS if any(each.is_packed for each in self.generators) else [PORTABLE]
        self.instruction_sets = [each for each in possible if each.name in (options.paths or [each.name])]
        if not self.instruction_sets:
            raise InputError(
                f"c.paths has only {either(options.paths or (), 'and')}, but nothing in this filter "
                'multiplies samples and taps of 16 bits; write paths = ["portable"], which runs on every '
                "processor"
            )
        self.paths = [each.name for each in self.instruction_sets]
        self.packed_sets = [each for each in self.instruction_sets if each.lanes]
        self.has_portable = PORTABLE in self.instruction_sets
        self.for_cortex_m = any(each.cortex_m for each in self.instruction_sets)

        # `out` may equal `in` if no output can overwrite an input that is yet to be read.
        rates, first, last = [stage.rate for stage in chain.stages], self.generators[0], self.generators[-1]
        self.in_place = first.in_type == last.out_type and all(rate.outputs == 1 for rate in rates)
        # n inputs give ceil(n · L / M) outputs, unless a decimator comes before an interpolator.
        self.has_one_ratio = all(r.inputs == 1 for r in rates[:-1]) or all(r.outputs == 1 for r in rates[1:])

    @property
    def members(self) -> list[Member]:
        """The members of the state of the whole chain."""
        if len(self.generators) == 1:
            return self.generators[0].members
        found = []
        for each in self.generators:
            samples = each.stage.rate.output_count(each.chunk) * self.chain.channels
            comment = f"from stage {each.number} to the next, within a call"
            found.append(Member(f"{each.name}_state", f"stage{each.number}", struct_dtype(each.members)))
            found.append(Member.of(each.out_type, f"between{each.number}", comment, (samples,)))
        return found[:-1]  # The last stage writes to the caller's buffer.

    @property
    def facts(self) -> dict[str, str]:
        """The lines of the header's opening comment, by label."""
        chain, first, last = self.chain, self.generators[0], self.generators[-1]
        ignored = "; higher bits are ignored" * bool(first.sample_from_code)
        paths = either(each.title for each in self.instruction_sets)
        if len(self.paths) > 1:
            paths += ", as the compiler's target allows; all give the same bits."
            paths += " Define EIGENHW_PORTABLE to force the last." * self.has_portable
        stages = {f"Stage {each.number}": each.summary for each in self.generators}
        size = struct_dtype(self.members).itemsize
        return {
            "Input": f"{chain.input.describe()}, in {first.in_type}{ignored}",
            **(stages if len(stages) > 1 else first.facts),
            "Output": f"{chain.output.describe()}, in {last.out_type}; {chain.rounding}, {chain.overflow}",
            "RAM": f"{size} bytes for each {chain.name}_state; no heap and no global variables",
            "Paths": paths,
        }


def c_files(chain: Filter, options: COptions, sheet: Datasheet, renderer: Renderer) -> dict[str, str]:
    """Return the text of each header by file name. Raise `InputError` if C cannot hold the chain."""
    name, taps = chain.name, tap_facts(chain)
    contents = HeaderContents(Chain.of(chain), options)
    shared = {"name": name, "NAME": name.upper(), "initializer": _initializer, "literal": literal}
    own = renderer.render(
        "c/filter.h.j2", **shared, header=sheet.header(name, contents.facts | taps), whole=contents
    )
    exports = {each.name: cmsis_export(each.stage) for each in contents.generators}
    usage = "CMSIS-DSP. Run the stages in turn, each on the output codes of the one before."
    usage += " Switch the tap sets of all stages between the same two inputs." * (chain.set_count > 1)
    facts = alone.facts(f"{name}.h") if (alone := exports.get(name)) else {"For": usage}
    cmsis = renderer.render(
        "c/cmsis.h.j2", **shared, header=sheet.header(name, facts | taps), exports=exports, lines=fact_lines
    )
    return {f"{name}.h": own, f"{name}_cmsis.h": cmsis}


def _initializer(tables: Sequence[Sequence[int]]) -> str:
    """Return the lines of an array's initializer, in columns. Each of several tables gets its own braces."""
    cells = [[f"{literal(value)}," for value in table] for table in tables]
    width = max(len(cell) for table in cells for cell in table)
    count = next(count for count in _ROW_LENGTHS if count * (width + 1) <= _TEXT_WIDTH)
    lines = []
    for index, table in enumerate(cells):
        padded = [cell.rjust(width) for cell in table]
        rows = [" ".join(padded[at : at + count]) for at in range(0, len(table), count)]
        if len(cells) > 1:
            rows = [f"{' ' if at else '{'}{row}" for at, row in enumerate(rows)]
            rows[-1] = f"{rows[-1][:-1]}}}, // {index}"
        lines += rows
    return "\n".join(f"    {line}" for line in lines)
