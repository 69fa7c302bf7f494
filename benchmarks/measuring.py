"""Processor time and memory, as the benchmarks count them."""

import os
import re
import time
from pathlib import Path


def processor_time():
    """Of this process, and of the children that have ended, such as a compiler."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def peak_megabytes():
    """On Linux. Not by getrusage, whose peak is inherited from the parent."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def timed(work, repeats=5):
    """The least time, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        began = processor_time()
        result = work()
        best = min(best, processor_time() - began)
    return best, result
