"""Checks that a filter's name can serve as a module, an entity, a C prefix and a file name."""

import re
from dataclasses import replace

from eigenhw.core.errors import InputError
from eigenhw.core.formats import Format
from eigenhw.core.stream import INPUT, OUTPUT, RELOAD, Interface, Stream
from eigenhw.spec.targets import RtlOptions

MAX_NAME_LENGTH = 64  # Leaves ample room for suffixes within the limits of tools and file systems.

_VERILOG = """
    always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign default
    defparam design disable edge else end endcase endconfig endfunction endgenerate endmodule endprimitive
    endspecify endtable endtask event for force forever fork function generate genvar highz0 highz1 if ifnone
    incdir include initial inout input instance integer join large liblist library localparam macromodule
    medium module nand negedge nmos nor noshowcancelled not notif0 notif1 or output parameter pmos posedge
    primitive pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg
    release repeat rnmos rpmos rtran rtranif0 rtranif1 scalared showcancelled signed small specify specparam
    strong0 strong1 supply0 supply1 table task time tran tranif0 tranif1 tri tri0 tri1 triand trior trireg
    unsigned use uwire vectored wait wand weak0 weak1 while wire wone wor wreal xnor xor
"""
_SYSTEMVERILOG = """
    accept_on alias always_comb always_ff always_latch assert assume before bind bins binsof bit break byte
    chandle checker class clocking const constraint context continue cover covergroup coverpoint cross dist do
    endchecker endclass endclocking endgroup endinterface endpackage endprogram endproperty endsequence enum
    eventually expect export extends extern final first_match foreach forkjoin global iff ignore_bins
    illegal_bins implements implies import inside int interconnect interface intersect join_any join_none let
    local logic longint mailbox matches modport nettype new nexttime null package packed priority program
    property protected pure rand randc randcase randsequence ref reject_on restrict return s_always
    s_eventually s_nexttime s_until s_until_with semaphore sequence shortint shortreal soft solve static
    string strong struct super sync_accept_on sync_reject_on tagged this throughout timeprecision timeunit
    type typedef union unique unique0 until until_with untyped var virtual void wait_order weak wildcard with
    within
"""
_VHDL = """
    abs access after alias all and architecture array assert assume assume_guarantee attribute begin block
    body buffer bus case component configuration constant context cover default disconnect downto else elsif
    end entity exit fairness file for force function generate generic group guarded if impure in inertial
    inherit inout is label library linkage literal loop map mod nand new next nor not null of on open or
    others out package parameter port postponed private procedure process property protected pure range record
    register reject release rem report restrict restrict_guarantee return rol ror select sequence severity
    shared signal sla sll sra srl strong subtype then to transport type unaffected units until use variable
    view vmode vpkg vprop vunit wait when while with xnor xor
"""
# An entity hides a library's name from its own file, so those that the generated VHDL relies on are taken.
_VHDL_LIBRARY = """
    boolean character error failure false ieee line natural note now ns numeric_std positive resize
    rising_edge shift_left shift_right std std_logic std_logic_1164 std_logic_vector std_ulogic text textio
    to_integer to_signed to_unsigned true warning work
"""
_C = """
    alignas alignof and_eq asm auto bitand bitor bool catch char char16_t char32_t char8_t co_await co_return
    co_yield compl concept const_cast consteval constexpr constinit decltype delete double dynamic_cast
    explicit float friend goto inline long mutable namespace noexcept not_eq nullptr operator or_eq public
    reinterpret_cast requires short sizeof static_assert static_cast switch template thread_local throw try
    typeid typename typeof typeof_unqual using volatile wchar_t xor_eq
"""
# NAME.h would be found before these by a compiler that is given its folder with -I.
_HEADERS = """
    alloca arm_acle arm_math arm_neon complex ctype emmintrin endian errno features fenv immintrin inttypes
    limits locale math mm_malloc setjmp stdarg stdbool stddef stdint stdio stdlib strings unistd wchar
    xmmintrin
"""
_STREAMS = [Stream(prefix, Format(8, 0)) for prefix in (INPUT, OUTPUT, RELOAD)]
_PORTS = " ".join(port.name for port in Interface(*_STREAMS).ports)
_DEVICES = "aux con nul prn " + " ".join(f"{port}{n}" for port in ("com", "lpt") for n in range(10))

_TAKEN = {
    "a reserved word in Verilog": _VERILOG,
    "a reserved word in VHDL": _VHDL,
    "a reserved word in SystemVerilog": _SYSTEMVERILOG,
    "a reserved word in C or C++": _C,
    "a name from the VHDL libraries": _VHDL_LIBRARY,
    "the name of a system's C header": _HEADERS,
    "the name of one of the filter's ports": _PORTS,
    "a device on Windows, where no file can have that name": _DEVICES,
}


def check_name(name: str) -> str:
    """Return the name if every language accepts it. Letter case is ignored, as VHDL and Windows ignore it."""
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"name has {len(name)} characters; the most is {MAX_NAME_LENGTH}")
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        words = "_".join(re.findall(r"[A-Za-z0-9]+", name)) or "fir"
        mended = words if words[0].isalpha() and not _taken_as(words) else f"fir_{words}"
        raise InputError(
            f"name = {name!a} must start with a letter and hold only ASCII letters and digits, with single "
            f"underscores between them; try '{mended[:MAX_NAME_LENGTH].rstrip('_')}'"
        )
    if use := _taken_as(name):
        raise InputError(f"name = '{name}' is {use}; try 'fir_{name}'")
    return name


def check_sidebands(name: str, options: RtlOptions, has_sets: bool) -> None:
    """Refuse the name of a TLAST, TUSER or TDEST port, but only for a filter that has such ports."""
    streams = (
        replace(stream, has_last=options.tlast, user_bits=options.tuser_bits, dest_bits=int(has_sets))
        for stream in _STREAMS
    )
    if any(port.name == name.lower() for stream in streams for port in stream.ports):
        raise InputError(f"name = '{name}' is the name of one of the filter's ports; try 'fir_{name}'")


def _taken_as(name: str) -> str | None:
    """Return what else the name stands for, or None if it is free."""
    return next((use for use, words in _TAKEN.items() if name.lower() in words.split()), None)
