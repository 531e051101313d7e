"""Spin dynamics on lattices: one thread, a torus, beta 0.3 and `.spins` included, unless stated."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
from baseline import UPDATES

import isingperfect as ip


def drawing(shape, beta=0.3, h=0.0, n=1, workers=1, **options):
    model = ip.Ising(ip.Lattice(shape), beta, h=h)
    return lambda seed: ip.sample(model, n, rng=seed, workers=workers, **options).spins


def test_cftp_1024(mean_seconds, unit, report):
    seconds = mean_seconds(drawing((1024, 1024)), 100)
    report("CFTP, 1024x1024", f"U/{unit / seconds:.0f} ({1e3 * seconds:.1f} ms)", "U/50; aim U/150")


@pytest.mark.parametrize(
    ("name", "work"),
    [
        ("1000x1000", drawing((1000, 1000))),
        ("1001x1001", drawing((1001, 1001))),
        ("h = 0.05", drawing((1024, 1024), h=0.05)),
        ("Fill", drawing((1024, 1024), method="fill")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_variants_of_1024(name, work, time_ratio, report):
    ratio = time_ratio(work, drawing((1024, 1024)), 60)
    report(f"{name}, over CFTP at 1024x1024", f"{ratio:.2f}x", "3x")


def test_cube(mean_seconds, in_units):
    in_units("128^3 at beta 0.15", mean_seconds(drawing((128,) * 3, 0.15), 30), "0.1 U")


def test_many_small_samples(mean_seconds, in_units):
    in_units("100,000 samples of 16x16", mean_seconds(drawing((16, 16), n=100_000), 5), "1 U")


def test_a_new_beta_for_each_call(mean_seconds, in_units):
    def exchange(seed):
        generator, lattice = np.random.default_rng(seed), ip.Lattice((80, 80), "free")
        for beta in generator.uniform(0.25, 0.35, 500):
            ip.sample(ip.Ising(lattice, beta), rng=generator, workers=1)

    in_units("500 calls on a free 80x80, beta from 0.25 to 0.35", mean_seconds(exchange, 5), "1 U")


@pytest.mark.parametrize(("side", "n"), [(256, 400), (4096, 1)])
def test_two_threads(side, n, time_ratio, report):
    ratio = time_ratio(*(drawing((side, side), n=n, workers=k) for k in (1, 2)), 12)
    report(f"Two threads over one, {n} of {side}x{side}", f"{ratio:.2f}x", "1.6x")


@pytest.mark.parametrize(("method", "side", "beta"), [("cftp", 16384, 0.3), ("fill", 4096, 0.4)])
def test_peak_memory(method, side, beta, peak_bytes, report):
    model = f"ip.Ising(ip.Lattice(({side}, {side})), {beta})"
    peak = peak_bytes(f"ip.sample({model}, method={method!r}, dynamics='spin', rng=1).spins")
    report(f"Peak memory, {method}, {side}x{side}, beta {beta}", f"{peak / 1e9:.2f} GB", "1 GB")


def test_a_small_command(tmp_path, report):
    command = [sys.executable, "-m", "isingperfect", "sample", "--size", "64", "--beta", "0.3"]
    times = []
    for _ in range(6):
        start = time.perf_counter()
        subprocess.run(
            command,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
            check=True,
            capture_output=True,
        )
        times.append(time.perf_counter() - start)
    figure = f"{times[0]:.1f} s, then {np.median(times[1:]):.2f} s"
    report("A small command, the first time and after", figure, "30 s, 1.5 s")


def test_quick_figures(tmp_path, report):
    command = [sys.executable, "-m", "isingperfect", "figures", "--quick", "--out", tmp_path]
    start = time.perf_counter()
    subprocess.run(
        command,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        check=True,
        capture_output=True,
    )
    report(
        "`figures --quick`, compilation included", f"{time.perf_counter() - start:.0f} s", "40 s"
    )


def test_update_rate(mean_seconds, unit, report):
    model, sweeps = ip.Ising(ip.Lattice((1024, 1024)), 0.3), 2000
    seconds = mean_seconds(
        lambda seed: ip.approximate_mcmc(model, sweeps=sweeps, start="plus", rng=seed, workers=1), 5
    )
    report("Updates per ns, `approximate_mcmc`", f"{model.sites * sweeps / seconds / 1e9:.1f}")
    report("Updates per ns, the textbook sandwich", f"{UPDATES / unit / 1e9:.2f}")


def test_update_rate_of_mcising(mcising_sweep_seconds, report):
    rate = 1024**2 / mcising_sweep_seconds("metropolis", 0.3) / 1e9
    report("Updates per ns, Metropolis in `mcising`", f"{rate:.2f}")
