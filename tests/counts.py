"""The statistical test that every sampler must pass, and every wrong one must fail."""

import numpy as np
from scipy import stats

# A thousand tests of right samplers all pass, for 99 sets of seeds in 100.
ACCEPT_ABOVE = 1e-5
REJECT_BELOW = 1e-9


def chi_square_p(states, probabilities):
    """Pearson's p-value for integer states; those expected under ten times are pooled in tens."""
    probabilities = np.asarray(probabilities, float)
    counts = np.bincount(states, minlength=probabilities.size)
    if counts[probabilities == 0].any():
        return 0.0
    order = np.argsort(probabilities, kind="stable")
    expected, counts = probabilities[order] * counts.sum(), counts[order]
    starts, pooled = [0], 0.0
    for place, count in enumerate(expected[:-1].tolist(), start=1):
        pooled += count
        if pooled >= 10:
            starts.append(place)
            pooled = 0.0
    if pooled + expected[-1] < 10 and len(starts) > 1:
        starts.pop()
    assert len(starts) > 1, "too few samples, or too certain a law, to test anything"
    expected, counts = np.add.reduceat(expected, starts), np.add.reduceat(counts, starts)
    return stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(starts) - 1)


def assert_follows(states, probabilities):
    p = chi_square_p(states, probabilities)
    assert p > ACCEPT_ABOVE, f"the counts do not follow the law: p = {p:.3g}"


def assert_departs_from(states, probabilities):
    p = chi_square_p(states, probabilities)
    assert p < REJECT_BELOW, f"the test is too weak to see this error: p = {p:.3g}"


def state_numbers(spins):
    """Each sample as an integer whose bit k says whether site k, in C order, is up."""
    up = np.asarray(spins).reshape(len(spins), -1) > 0
    return up @ (1 << np.arange(up.shape[1]))


def assert_near(estimate, truth):
    """As strict as `assert_follows`, for a mean and its standard error."""
    value, error = estimate
    assert np.all(abs(value - truth) < stats.norm.isf(ACCEPT_ABOVE / 2) * error), (
        f"{estimate} is not {truth}"
    )


def is_far(estimate, wrong):
    value, error = estimate
    return abs(value - wrong) > stats.norm.isf(REJECT_BELOW / 2) * error
