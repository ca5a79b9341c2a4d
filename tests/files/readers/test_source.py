"""Arrays in source code. The taps are not symmetric, so that a wrong order shows."""

import pytest

CODES, VALUES = (-3, 40, 900, 77, -12), (-0.025, 0.25, 0.5, 0.125, -0.0625)
C, BACK = "-3, 40, 900, 77, -12", "-12, 77, 900, 40, -3"
V = "-0.025, 0.25, 0.5, 0.125, -0.0625"


def each(pattern, items=CODES, gap=", "):
    """Every item in the `pattern`: its index n, its value v, its sign s and size a, and its word w."""
    return gap.join(
        pattern.format(n=n, m=n + 1, v=v, s="-" * (v < 0), a=abs(v), w=int(v) % 65536)
        for n, v in enumerate(items)
    )


def lines(pattern, items=CODES):
    return each(pattern, items, "\n")


HEX, HEX_BACK = (each("16'h{w:04X}", items) for items in (CODES, CODES[::-1]))
WORDS = "type words is array ({}) of signed(15 downto 0);\n"

# fmt: off
AS_CODES = [
    ("h.h", f"const int16_t h[] = {{{each('(int16_t)0x{w:04X}')}}};"),
    ("h.h", f"const short h[] PROGMEM = {{{each('({v})')}}};"),
    ("h.h", f"int16_t h[5] __attribute__((aligned(4))) =\n{{\n{each('{s}0x{a:x}')}\n}};"),
    ("h.h", f"int h[] = {{{each('{s} {a}')}}};"),
    ("h.h", f"#define TAPS {{ \\\n {C} \\\n}}\n"),
    ("h.h", "#define N 5\n#define TAPS -3, 40, \\\n 900, 77, -12\n"),
    ("h.h", lines("#define H{n} ({v})")),
    ("h.h", "#define EDGE 3\nint h[] = {-EDGE, 40, 900, 77, -12};"),
    ("h.h",
     f"#ifndef H_H\n#define H_H\n#if 0\nint h[] = {{1, 2}};\n#else\nint h[] = {{{C}}};\n#endif\n#endif"),
    ("h.h", f"#define WIDE\nint h[] = {{\n#ifdef WIDE\n{C}\n#else\n1, 2\n#endif\n}};"),
    ("h.h", "/* the body\n of 1 array */\n-3, 40, // 2 taps\n900, 77,\n-12\n"),
    ("h.c",
     f'char *url = "http://a";\nint16_t z[5] = {{0}}, h[5] = {{{C}}};\nchar *names[] = {{"a1", "b2"}};'),
    ("h.c", f"int h[] = {{{C}}};\nint f(int x) {{\n  int y = (x + 1) * h[0];\n  return g(y, 2);\n}}"),
    ("h.c", f"struct fir f = {{.length = 5, .taps = {{{C}}}}};"),
    ("h.c", "int h[5] = {[4] = -12, [0] = -3, [1] = 40, [2] = 900, [3] = 77};"),
    ("h.c", f"int16_t h[5];\nvoid init(void) {{\n{lines('  h[{n}] = {v};')}\n}}"),
    ("h.c", f'#include "arm_math.h"\nconst q15_t h[5] = {{{BACK}}};'),
    ("h.c", f"int16_t h[] = {{{BACK}}};\nvoid f() {{ arm_fir_init_q15(&s, 5, h, z, 8); }}"),
    ("h.cpp", f"constexpr std::array<int16_t, 5> h = {{{{{C}}}}};"),
    ("h.cpp", f"static const std::array<std::int16_t, 5> h{{{each('int16_t{{{v}}}')}}};"),
    ("h.cpp", f"auto h = std::to_array<int>({{{each('static_cast<int>({v})')}}});"),
    ("h.cpp", f"const auto h = std::vector<int>{{{C}}};"),
    ("h.cpp", f"std::vector<int> h({{{C}}});"),
    ("h.c", f"#include <arm_math.h>\n#define NUM_TAPS 5\nq15_t h[8] = {{{BACK}, 0, 0, 0}};"),
    ("h.vhd", f"constant H : work.p.ints((log2(N) - 1) downto 0) := ({BACK});"),
    ("h.java", f"static final short[] H = new short[] {{{C}}};"),
    ("h.rs", f"pub const H: [i16; 5] = [{each('{v}_i16')}];"),
    ("h.py", f'"""Was h = [1, 2]."""\n# h = [3, 4]\nh: list[int] = [{C}]\ny = np.convolve(x, h)'),
    ("h.py", f"h = np.array(({C}), dtype=np.int16)"),
    ("h.py", f"config = {{'rate': 8000, 'taps': [{C}]}}"),
    ("h.txt", f">>> list(h)\n[{each('np.int16({v})')}]"),
    ("h.txt", f"Out[3]: array([{C}], dtype=int16)"),
    ("h.txt", "[ -3  40 900\n  77 -12]"),
    ("h.txt", "[[ -3]\n [ 40]\n [900]\n [ 77]\n [-12]]"),
    ("h.txt", "band = [0.1, 0.2]\n" + lines("{v}")),
    ("h.txt", "f1 = 100\nf2 = 200\ntaps -3 40 900 77 -12"),
    ("h.c", f"int h[] = {{{C}}};\nint *filters[] = {{h, h}};"),
    ("h.txt", "fs = 8000\n" + lines("h{n} = {v}")),
    ("h.txt", lines("h({m})={v}")),
    ("h.txt", lines("tap {n}: {v}")),
    ("h.txt", f"fs = 8000\ntaps = {C}\n"),
    ("h.txt", "taps=-3 40 900 77 -12\n"),
    ("h.txt", "h = -3, 40,\n900, 77, -12\n"),
    ("h.yaml", f"rate: 8000\ntaps: [{C}]\n"),
    ("h.m", "%{\nh = [1 2];\n%}\nh = int16([-3; 40; 900; ... 7 more\n 77; -12])';"),
    ("h.v", f"localparam [0:79] H = {{{HEX}}};"),
    ("h.v", "wire signed [15:0] h [0:4];\n" + lines("assign h[{n}] = {s}16'sd{a};")),
    ("h.v", "reg signed [15:0] h [4:0];\ninitial begin\n" + lines("h[{n}] = 16'b{w:016b};") + "\nend"),
    ("h.v", "always @* case (a)\n" + lines("3'd{n}: c = 16'h{w:04x};") + "\ndefault: c = 0;\nendcase"),
    ("h.sv", f"// localparam int OLD [2] = '{{1, 2}};\nlocalparam int H [0:4] = '{{{C}}};"),
    ("h.sv", f"localparam N = 5;\nlocalparam logic signed [15:0] H [N-1:0] = '{{{HEX_BACK}}};"),
    ("h.sv", f"parameter logic [4:0][15:0] H = {{{HEX_BACK}}};"),
    ("h.sv", f"module m #(parameter W = 16, parameter int H [5] = '{{{C}}}) (input a, input b);"),
    ("h.sv", f"localparam int H [4:0] = '{{{each('{n}: {v}')}}};"),
    ("h.sv", f"typedef logic signed [15:0] taps_t [4:0];\nlocalparam taps_t H = '{{{HEX_BACK}}};"),
    ("h.vhd", WORDS.format("0 to 4") + f"constant H : words := ({each('to_signed({v}, 16)')});"),
    ("h.vhd", WORDS.format("4 downto 0")
     + "constant H : words := (" + each('x"{w:04X}"', CODES[::-1]) + ");"),
    ("h.vhd", WORDS.format("natural range <>")
     + "constant H : words(N-1 downto 0) := (" + each('"{w:016b}"', CODES[::-1]) + ");"),
    ("h.vhd", WORDS.format("4 downto 0")
     + f"constant H : words := ({each('{n} => to_signed({v}, WIDTH)')});"),
    ("h.vhd", f"constant H : slvs(0 to 4)(15 downto 0) := ({each('std_logic_vector(to_signed({v}, 16))')});"),
    ("h.vhd",
     f"signal z : ints := (others => 0);\nconstant H : ints := ( -- 5, or 7\n{each('{s}16#{a:X}#')});"),
    ("h.vhd", lines("CONSTANT coeff{m} : signed(15 DOWNTO 0) := to_signed({v}, 16);")),
    ("h.txt", f"-- constant OLD : ints := (1, 2);\nconstant H : ints(4 downto 0) := ({BACK});"),
]
AS_VALUES = [
    ("h.h", f"const double h[] = {{{each('(double) {v}', VALUES)}}};"),
    ("h.cpp", f"std::array<float, 5> h = {{{each('float({v})', VALUES)}}};"),
    ("h.c", f"double h[] = {{{', '.join(value.hex() for value in VALUES)}}};"),
    ("h.h", f"/* Numerator : s8,7 */\nconst real64_T B[5] = {{{V}}};"),
    ("h.txt", f"({each('np.float32({v})', VALUES)})"),
    ("h.txt", f"Coefficients: tensor([{V}], dtype=torch.float64)"),
    ("h.r", f"h <- c({V})"),
    ("h.vhd", f"constant H : sfixeds := ({each('to_sfixed({v}, 0, -15)', VALUES)});"),
]
CALCULATION = "line 1: the array is only part of a calculation"
ORDER = "the order of the taps is in doubt, since "
REFUSED = [
    ("h.h", "int h[] = {\n#ifdef WIDE\n1, 2, 3\n#else\n4, 5\n#endif\n};",
     'line 2: "#ifdef WIDE" is not settled'),
    ("h.h", "short h[] = {Q15(0.1), Q15(0.2)};", 'line 1: "Q15(0.1)" is not a real number'),
    ("h.h", "short h[] = {(short)0.5, 2};", 'line 1: "(short)0.5" is cut to a whole number'),
    ("h.h", "int h[] = {1, 2\n3, 4};", r'line 1: "2\n3" is not a real number'),
    ("h.h", "int rates[] = {8, 16};\nint h[] = {A, B, A};", "holds several arrays"),
    ("h.h", "#define N 2\nint h[N] = {1, 2, 3};", "line 2: h is declared with 2 entries but has 3"),
    ("h.cpp", "std::array<int, 4> h{1, 2, 3};", "line 1: h is declared with 4 entries but has 3"),
    ("h.h", "/* Filter Length : 5 */\nint h[] = {1, 2, 3};", "states a length of 5 but holds 3 numbers"),
    ("h.h", "/* Numerator : s16,15 */\nint8_T B[2] = {1, 2};", "states taps of 16 bits, but holds them in 8"),
    ("h.h", "real64_T NUM[2] = {0.1, 0.2};\nreal64_T DEN[2] = {1, 0.5};",
     'array 2 ("DEN") is the denominator'),
    ("h.h", f"const q15_t h[] = {{{C}}};", f"{ORDER}q15_t is a type of CMSIS-DSP"),
    ("h.h", f"const float32_t h[] = {{{V}}};", f"{ORDER}float32_t is a type of CMSIS-DSP"),
    ("h.v", f"localparam [79:0] H = {{{HEX}}};", f"{ORDER}a concatenation"),
    ("h.v", "localparam [31:0] H = {8'h1, 8'h2, 8'h1};",
     "line 1: \"8'h1\" starts items that do not fill the 32 bits"),
    ("h.sv", "localparam logic [7:0] H [2] = '{8'd200, 8'd3};",
     'line 1: "200" may be a negative tap in 8 bits'),
    ("h.sv", "localparam logic [7:0] H [2] = '{8'h1FF, 8'h3};", "line 1: \"8'h1FF\" does not fit 8 bits"),
    ("h.txt", "h[0] = 1\nh[1] = 2\nh[3] = 1\n", 'line 3: "1" leaves index 2 without a value'),
    ("h.txt", "h[0] = 1\nh[1] = 2\nh[1] = 3\n", 'line 3: "3" is a second value for index 1'),
    ("h.txt", "h[0] = 1\nh[1] = 2\nh[2] = oops\n", 'line 3: "oops" is not a real number'),
    ("h.txt", "h[0] = 0,1\nh[1] = 0,5\nh[2] = 0,2\n", 'line 1: "h[0] = 0,1" has more than one number'),
    ("h.txt", "[0.1 0.2 0.3 ... 0.3 0.2 0.1]", 'line 1: "..." '),
    ("h.txt", "[0.1 0.2 0.3 ...\n 0.3 0.2 0.1]", 'line 1: "..." stands for numbers that the print left out'),
    ("h.txt", "[1, 2, 1]\n[3, 4, 3]\n", "holds several arrays"),
    ("h.txt", f"[{C}]\n1 2 3\n", 'line 2: "1 2 3" stands outside the list'),
    ("h.c", f"// time-reversed\nint h[] = {{{C}}};", f"{ORDER}a comment"),
    ("h.v", "case (a) 0: c = 1; 1: c = -2; default: c = 7; endcase", 'line 1: "default: c = 7" may be a tap'),
    ("h.py", "half = [0.1, 0.2]\nh = half + half[::-1]", "holds several arrays"),
    ("h.py", "h = [1, 2, 3][::-1]", CALCULATION),
    ("h.py", "h = np.array([4, 8, 4]) // 4", CALCULATION),
    ("h.py", "h = np.flip([1, 2, 3])", CALCULATION),
    ("h.py", "h = [1, 2, 3]\nh.reverse()", CALCULATION),
    ("h.py", "h = np.array([1.5, 2.5]).astype(int)", CALCULATION),
    ("h.m", "h = [1 2 3];\nh(2) = 5;", CALCULATION),
    ("h.m", "h = 1e-3 * [1 2 3];", CALCULATION),
    ("h.m", "h = [1 2 3\n4 5 6];", "holds several rows"),
]
# fmt: on


def cases(table):
    return [pytest.param(*case, id=f"{index}-{case[0]}") for index, case in enumerate(table)]


@pytest.mark.parametrize(("name", "content"), cases(AS_CODES))
def test_codes(read, name, content):
    assert repr(read(name, content).filter.taps) == repr(CODES)


@pytest.mark.parametrize(("name", "content"), cases(AS_VALUES))
def test_values(read, name, content):
    assert read(name, content).filter.taps == VALUES


@pytest.mark.parametrize(("name", "content", "message"), cases(REFUSED))
def test_doubt_is_refused(refusal, name, content, message):
    assert refusal(name, content).startswith(message)


@pytest.mark.parametrize(
    ("name", "content", "stated"),
    [
        (
            "h.h",
            f"/*\n * Numerator : s12,14 -> [-0.125 0.125)\n * Input : s16,15\n */\nint16_T B[] = {{{C}}};",
            "sfix12_En14",
        ),
        ("h.v", lines("parameter signed [15:0] coeff{m} = 16'b{w:016b}; //sfix16_En19"), "sfix16_En19"),
        ("h.sv", f"localparam logic signed [17:0] H [5] = '{{{C}}};", "Q1.17"),
    ],
)
def test_the_format_is_the_one_that_the_file_states(read, name, content, stated):
    spec = read(name, content)
    assert (spec.filter.taps, str(spec.format.coefficient)) == (CODES, stated)


def test_the_spec_settles_the_order(read):
    cmsis = f'#include "arm_math.h"\nq15_t h[] = {{{C}}};'
    assert read("h.h", cmsis, time_reversed=False).filter.taps == CODES
    assert "the taps were reversed, since CMSIS-DSP" in read("h.h", cmsis).remarks[0]
    assert read("h.v", f"localparam [79:0] H = {{{HEX_BACK}}};", time_reversed=True).filter.taps == CODES
    assert read("h.csv", BACK, time_reversed=True).filter.taps == CODES


def test_a_row_of_a_matrix_is_selected(read):
    assert read("h.h", f"int h[2][5] = {{{{{BACK}}}, {{{C}}}}};", select="h[1]").filter.taps == CODES
    assert read("h.m", f"h = [{BACK}; {C}];", select=2).filter.taps == CODES


@pytest.mark.parametrize(
    ("name", "content", "remark"),
    [
        ("h.h", f"// in Q2.14\nint h[] = {{{C}}};", 'line 1: "Q2.14" may give a scale'),
        ("h.h", f"#define COEF_SHIFT 12\nint h[] = {{{C}}};", 'line 1: "SHIFT 12" may give a scale'),
        ("h.h", f"#define N 8\nint h[N] = {{{C}}};", "line 2: h is declared with 8 entries but has 5"),
        ("h.py", "edges = [0.1, 0.2]\nh = firwin(9, edges)", "the taps were taken from edges"),
    ],
)
def test_what_may_be_meant_otherwise_gets_a_remark(read, name, content, remark):
    (said,) = read(name, content).remarks
    assert said.startswith(f"reading {name}: {remark}")


def test_a_continued_line_keeps_its_own_number(refusal):
    assert refusal("h.m", "h = [-3 40 2047 ...\n 4@0 -3];") == 'line 2: "4@0" is not a real number'
