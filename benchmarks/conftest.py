"""Benchmarks report figures beside their targets. They never fail for being slow."""

import os
import subprocess
import sys
import time

import pytest
from baseline import run_baseline

FIGURES = []


def pytest_addoption(parser):
    parser.addoption("--huge", action="store_true", help="also run cases that take minutes")


def pytest_configure(config):
    config.addinivalue_line("markers", "huge: takes minutes, and runs only with --huge")


def pytest_runtest_setup(item):
    if "huge" in item.keywords and not item.config.getoption("--huge"):
        pytest.skip("needs --huge")


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for work, figure, target in FIGURES:
        terminalreporter.line(f"| {work} | {figure} | {target} |")


@pytest.fixture(scope="session")
def report():
    """report(work, figure, target) adds a row to the table printed at the end."""
    return lambda work, figure, target="": FIGURES.append((work, figure, target))


@pytest.fixture(scope="session")
def unit(report):
    """U in seconds: the median of three runs of the baseline."""
    run_baseline(1)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        run_baseline()
        times.append(time.perf_counter() - start)
    seconds = sorted(times)[1]
    report("U, the textbook sandwich", f"{seconds:.3f} s")
    return seconds


@pytest.fixture
def mean_seconds(benchmark):
    """mean_seconds(work, rounds) times work(seed) over seeds 1, 2, ..., after a run that compiles.

    The mean, not the least time: the occasional second attempt is part of a sample's cost.
    """

    def measure(work, rounds):
        seeds = iter(range(rounds + 1))
        benchmark.pedantic(lambda: work(next(seeds)), rounds=rounds, warmup_rounds=1)
        return benchmark.stats["mean"]

    return measure


@pytest.fixture(scope="session")
def peak_bytes():
    """peak_bytes(code) is the most resident memory of a new Python process that runs the code."""

    def measure(code):
        process = subprocess.Popen([sys.executable, "-c", code])
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode == 0
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)

    return measure
