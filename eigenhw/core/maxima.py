"""The largest inputs that eigenhw accepts. Past them it refuses before any work is done."""

MAX_TAPS = 8191
MAX_RATE_CHANGE = 1024
MAX_CHANNELS = 1024
MAX_PARALLEL_CHANNELS = 64  # This applies to channels that lie side by side in the HDL's ports.
MAX_SAMPLES_PER_CLOCK = 32
MAX_TUSER_BITS = 256
MAX_SETS = 256
MAX_SAMPLE_BITS = 32  # This applies to the input and to the taps.
MAX_OUTPUT_BITS = 128
MAX_FRACTION_BITS = 128  # This bounds negative counts too.
MAX_CLOCKS_PER_SAMPLE = 1_000_000
MAX_FILE_BYTES = 4 * 2**20
MAX_NUMBERS = 100_000  # This counts all numbers in one spec, or in all columns of one tap file.
MAX_LEVEL_DB = 300
MAX_ITEMS = 64  # This applies to each list of bands, mask segments, nulls or flat points.
MAX_EFFORT = 100
