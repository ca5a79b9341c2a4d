"""The commands and their options. Slow imports wait until a command runs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from eigenhw.cli.checking import run_prove, run_synth, run_verify
from eigenhw.cli.output import Outcome, print_json, show

app = typer.Typer(
    help="From a filter spec to Verilog, VHDL and C that provably meet it.",
    epilog="Exit status: 0 good; 1 a limit missed, a mismatch, a claim not proved, or --check found a "
    "difference; 2 bad input; 3 a needed program is missing.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_LARGEST_SEED = 2**31 - 9  # nextpnr's seed is a 32-bit integer, and each retry takes the next one.

SpecFile = Annotated[Path, Argument(metavar="SPEC", help="A spec file; `eigenhw init` prints one.")]
BuildFolder = Annotated[
    Path, Argument(metavar="DIR", help="A folder that `eigenhw build` wrote, or one NAME.json in it.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object, for machines.")]
Junit = Annotated[Path | None, Option(metavar="FILE", help="Write the results as JUnit XML.")]
Force = Annotated[bool, Option("--force", help="Overwrite files that eigenhw did not generate.")]


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"eigenhw {version('eigenhw')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="lowpass, highpass, bandpass, bandstop, multiband, halfband, nyquist, root_nyquist, "
            "root_raised_cosine, gaussian, hilbert, differentiator, fractional_delay or custom; "
            "or a standard: dvb_s2, wcdma or bluetooth.",
        ),
    ],
    as_json: Json = False,
) -> int:
    """Print a commented spec that builds as it stands."""
    from eigenhw.cli.starter import starter_spec

    text = starter_spec(kind)
    return show([Outcome(text.splitlines(), {"toml": text})], as_json)


@app.command()
def design(spec: SpecFile, as_json: Json = False) -> int:
    """Print each limit beside the real and the integer result.

    Writes nothing, and reads no lock: the filter is designed afresh.
    """
    from eigenhw.cli.designing import run_design

    return show([run_design(spec, as_json)], as_json)


@app.command()
def build(
    spec: SpecFile,
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder to write into.")],
    verify: Annotated[bool, Option("--verify", help="Then simulate and compile the files.")] = False,
    prove: Annotated[bool, Option("--prove", help="Then prove the Verilog for every input.")] = False,
    check: Annotated[
        bool, Option("--check", help="Write nothing; exit 1 if DIR differs from what the spec gives.")
    ] = False,
    redesign: Annotated[
        bool, Option("--redesign", help="Design new taps even if NAME.json locks them.")
    ] = False,
    benches: Annotated[
        bool, Option("--benches", help="Add self-checking HDL benches, their vectors and a FuseSoC core.")
    ] = False,
    templates: Annotated[
        Path | None, Option(metavar="DIR", help="Templates that override those of the same name.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Leave out NAME.html, which is quicker.")] = False,
    write_anyway: Annotated[
        bool, Option("--write-anyway", help="Write the code even if a limit is missed; still exits 1.")
    ] = False,
    force: Force = False,
    as_json: Json = False,
) -> int:
    """Write the Verilog, VHDL, C, manifest and report.

    While the design inputs are unchanged, the taps in DIR/NAME.json are used again.
    """
    from eigenhw.cli.building import run_build
    from eigenhw.cli.designing import Search
    from eigenhw.flow.build import plan_with

    search = Search(as_json)
    result = plan_with(
        search,
        spec,
        output,
        redesign=redesign,
        write_anyway=write_anyway,
        benches=benches,
        templates=templates,
    )
    steps = run_build(
        result, search, check=check, verify=verify, prove=prove, force=force, report=not no_report
    )
    return show(steps, as_json)


@app.command()
def verify(
    directory: BuildFolder,
    target: Annotated[
        list[str] | None,
        Option(metavar="LANGUAGE", help="Only verilog, vhdl or c; may be repeated.  [default: all built]"),
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Replay the stimulus and stalls of an earlier run.")
    ] = None,
    stimulus: Annotated[Path | None, Option(metavar="FILE", help="Your own input samples.")] = None,
    samples: Annotated[int, Option(metavar="N", help="Further random samples, for a long run.")] = 0,
    simulator: Annotated[
        str, Option(metavar="NAME", help="For the Verilog: icarus, or verilator for long runs.")
    ] = "icarus",
    waves: Annotated[Path | None, Option(metavar="DIR", help="Keep the waveforms in this folder.")] = None,
    junit: Junit = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop a simulator or compiler after this long.")
    ] = None,
    as_json: Json = False,
) -> int:
    """Run the files in DIR, as they are, against the bit-true model."""
    outcome = run_verify(
        directory,
        targets=target,
        seed=seed,
        stimulus=stimulus,
        samples=samples,
        simulator=simulator,
        waves=waves,
        junit=junit,
        timeout=timeout,
    )
    return show([outcome], as_json)


@app.command()
def prove(
    directory: BuildFolder,
    seed: Annotated[
        int | None, Option(metavar="N", help="Replay the seeded stalls of an earlier run.")
    ] = None,
    junit: Junit = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Leave a filter open after this long.  [default: 600]")
    ] = None,
    as_json: Json = False,
) -> int:
    """Prove the Verilog in DIR, as it is, for every input, through Yosys."""
    return show([run_prove(directory, seed=seed, junit=junit, timeout=timeout)], as_json)


@app.command()
def explore(
    spec: SpecFile,
    lengths: Annotated[
        str | None,
        Option(metavar="LIST", help="Such as 33,41,49 or 33:65:8.  [default: around the spec's]"),
    ] = None,
    bits: Annotated[
        str | None, Option(metavar="LIST", help="Such as 10,12 or 8:16.  [default: around the spec's]")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it as .png, .svg or .pdf.")] = None,
    jobs: Annotated[
        int | None, Option("-j", "--jobs", metavar="N", min=1, help="Processes.  [default: all cores]")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> int:
    """Show the trade-off between length, bits and margin."""
    from eigenhw.cli.exploring import run_explore

    return show(run_explore(spec, lengths, bits, plot, jobs, force), as_json)


@app.command()
def synth(
    directory: BuildFolder,
    family: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Only ice40, ecp5 or xc7; may be repeated.  [default: all]"),
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, max=_LARGEST_SEED, help="For the placer.")] = 1,
    timeout: Annotated[float, Option(metavar="SECONDS", help="Stop a program after this long.")] = 600,
    as_json: Json = False,
) -> int:
    """Find area and clock rate with Yosys and nextpnr."""
    chosen = {"families": family} if family else {}
    return show([run_synth(directory, seed=seed, timeout=timeout, **chosen)], as_json)


@app.command()
def schema(as_json: Annotated[bool, Option("--json", hidden=True)] = True) -> int:
    """Print the JSON Schema of spec files, for editors."""
    from eigenhw.spec.schema import spec_schema

    print_json(spec_schema())
    return 0
