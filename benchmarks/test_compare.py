"""The cases of ``isingperfect compare --size 32 64 --beta 0.3 0.4 -n 50``."""

import pytest

import isingperfect as ip
from isingperfect._traces import textbook_samples


@pytest.mark.parametrize("method", ["cftp", "fill"])
@pytest.mark.parametrize("dynamics", ["spin", "cluster"])
@pytest.mark.parametrize("beta", [0.3, 0.4])
@pytest.mark.parametrize("side", [32, 64])
def test_doubling_from_one_sweep(side, beta, dynamics, method, benchmark, mean_seconds):
    benchmark.group = f"{side}x{side}, beta {beta}, {dynamics} dynamics"
    model = ip.Ising(ip.Lattice((side, side)), beta)
    mean_seconds(lambda seed: textbook_samples(model, 50, method, dynamics, seed), 5)
