"""Two measurements made alternately, so that a change in the machine's load affects both, and peak memory."""

import os
import time
import tracemalloc

import numpy as np


def paired(one, other, rounds):
    """The median results of two functions, and their ratio in each of the `rounds`, after one round to warm up.

    Each function makes a measurement, and returns a number or a list of them.
    """
    results = np.array([[one(), other()] for _ in range(rounds + 1)])[1:]
    return *np.median(results, axis=0), results[:, 0] / results[:, 1]


def timed(one, other, rounds=7):
    """`paired`, for the wall times (s) that two functions take."""
    return paired(lambda: _seconds(one), lambda: _seconds(other), rounds)


def cpu_timed(one, other, rounds=7):
    """`paired`, for the CPU times (s) that two functions take. Other work on the machine changes these far less."""
    return paired(lambda: cpu_seconds(one), lambda: cpu_seconds(other), rounds)


def cpu_seconds(function):
    """The CPU time (s) of a function and of the processes that it runs."""

    def clock():
        return time.process_time() + os.times().children_user + os.times().children_system

    start = clock()
    function()
    return clock() - start


def peak_memory(function):
    """The most memory (bytes) that a function holds at any time."""
    tracemalloc.start()
    function()
    used = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return used


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start
