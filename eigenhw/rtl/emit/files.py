"""Prints a datapath as Verilog and VHDL files."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from eigenhw.files.render import Datasheet, Renderer
from eigenhw.rtl import Datapath
from eigenhw.rtl.emit.facts import facts
from eigenhw.rtl.emit.printer import Printer
from eigenhw.rtl.emit.text import Block
from eigenhw.rtl.emit.verilog import VerilogPrinter
from eigenhw.rtl.emit.vhdl import VhdlPrinter
from eigenhw.rtl.ir.graph import Graph
from eigenhw.rtl.ir.netlist import Instance

_LANGUAGES: dict[str, tuple[type[Printer], str]] = {
    "verilog": (VerilogPrinter, "v"),
    "vhdl": (VhdlPrinter, "vhd"),
}


def hdl_files(
    datapath: Datapath, languages: Iterable[str], sheet: Datasheet, renderer: Renderer
) -> dict[str, str]:
    """Return the text of the file for each of the languages that is an HDL, by file name."""
    name, wanted, files = datapath.filter.name, set(languages), {}
    for language, (printer_type, suffix) in _LANGUAGES.items():
        if language in wanted:
            printer, templates = printer_type(_top(datapath)), f"{language}/{{}}.{suffix}.j2"
            shared, repeated = printer.blocks()
            if datapath.instances[1:]:
                shared.append(_parts(printer, datapath.instances, renderer, templates))
            files[f"{name}.{suffix}"] = renderer.render(
                templates.format("filter"),
                name=name,
                header=sheet.header(name, facts(datapath)),
                timescale=datapath.options.timescale,
                ports=printer.ports(),
                channels=datapath.filter.channels,
                shared=shared,
                repeated=repeated,
                printer=printer,
            )
    return files


def instantiation(datapath: Datapath, language: str, renderer: Renderer) -> str:
    """Return a snippet in `verilog` or `vhdl` that instantiates the filter."""
    printer_type, suffix = _LANGUAGES[language]
    ports = printer_type(_top(datapath)).ports()
    return renderer.render(f"{language}/instance.{suffix}.j2", name=datapath.filter.name, ports=ports)


def _top(datapath: Datapath) -> Graph:
    """Return the graph of the module. If there are several instances, it has nothing but the ports."""
    if len(datapath.instances) == 1:
        return datapath.graph
    return Graph(datapath.filter.name, 1, datapath.options.interface(datapath.filter).ports)


def _parts(top: Printer, instances: Sequence[Instance], renderer: Renderer, templates: str) -> Block:
    """Return the instances as one section of the module. `templates` is the format of a template's name.

    Each instance is a named scope rather than a module, so no module names can clash in a user's design.
    """
    outer, scopes, nets, read = {port.name for port in top.graph.ports}, [], [], set[str]()
    for instance in instances:
        graph = instance.graph
        names = {port.name: top.word(instance.net(port.name)) for port in graph.ports}
        used = {signal.port or signal.name for signal in graph.signals if signal.kind in ("input", "output")}
        inner = [port for port in graph.ports if port.name in used and names[port.name] not in outer]
        nets += [
            top.port(replace(port, name=names[port.name])) for port in inner if port.direction == "output"
        ]
        read |= {names[port.name] for port in inner if port.direction == "input"}
        printer = type(top)(graph, top.top, names)
        scopes.append(
            {"label": top.word(instance.name or "filter"), "title": instance.title, "printer": printer}
        )
    unread = [net.name for net in nets if net.name not in read]
    declarations = renderer.render(templates.format("nets"), nets=nets, unread=unread, printer=top)
    statements = renderer.render(templates.format("scopes"), scopes=scopes)
    text = ["Each stream between the parts is named after the part that drives it."]
    return Block("Parts", text, declarations.splitlines(), statements.splitlines())
