"""Finite Markov chains, and perfect samples of their stationary laws.

A chain moves from state x to state y with probability P(x, y); a law pi is stationary if
pi P = pi. An *update rule* phi makes the move from x to phi(x, u), for a uniform u that all states
share. `cftp` and `fill` turn a rule that brings all states together into exact draws from pi.

>>> from isingperfect import markov
>>> chain = markov.MarkovChain([[0.5, 0.5], [1, 0]])
>>> chain.stationary.round(3).tolist()
[0.667, 0.333]
>>> markov.cftp(chain, 1000, rng=0).states.shape
(1000,)
"""

from . import pitfalls
from ._cftp import cftp
from ._chain import MarkovChain
from ._continuous import ContinuousChain, JumpPath
from ._fill import fill, fill_acceptance, rejection
from ._metropolis import metropolis, metropolis_path
from ._results import Draws
from ._rules import MonotoneRule, TableRule
from ._unlisted import gillespie, iterate

__all__ = [
    "ContinuousChain",
    "Draws",
    "JumpPath",
    "MarkovChain",
    "MonotoneRule",
    "TableRule",
    "cftp",
    "fill",
    "fill_acceptance",
    "gillespie",
    "iterate",
    "metropolis",
    "metropolis_path",
    "pitfalls",
    "rejection",
]
