"""Time and memory of a call."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def timed(function, *arguments, repeats=1, **keywords):
    """The result, and the least seconds of the repeats."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments, **keywords)
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def alone(function, *arguments, **keywords):
    """The result, the seconds, and the peak MiB of a fresh process that does nothing else."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_watched, function, arguments, keywords).result()


def _watched(function, arguments, keywords):
    return *timed(function, *arguments, **keywords), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
