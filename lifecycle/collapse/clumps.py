"""The rate and the variance of plastic jumps with no simulation: our derivation, along Borsoi and Labbé's outline.

Time is in radians, and displacement in standard deviations of the linear twin. The yield level is b.

1. Half a period after a peak a, the twin's transition density has the mean (-rho a, 0) and the variance s² = 1 - rho²
   in both displacement and velocity, with rho = exp(-pi xi / sqrt(1 - xi²)). The next amplitude A has Rice's law.
2. If A > b the spring yields at the speed V² = A² - b², and the next half-cycle starts from b. So peaks form a Markov
   chain, which gives P_1, the chance that an excursion follows an excursion, and P_0, that it follows an elastic peak.
3. V is given Rayleigh's law with that mean square. An excursion is then near to exponential, of mean m_0 for the first
   of a clump and m_1 for the rest. Its mean length and duration count the dashpot and the noise, since the speed is an
   Ornstein-Uhlenbeck process until it reaches zero.
4. A clump is a geometric number of excursions in alternate directions, so

    E[jump²] = 2 m_0² - 2 m_0 m_1 P_1 / (1 + P_1) + 2 m_1² P_1 / (1 - P_1²).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, i0e, roots_legendre

from lifecycle.core.arrays import Floats

HIGHEST_LEVEL = 10.0  # above it, a jump takes more than 1e20 cycles


class Clumps(NamedTuple):
    rate: float  # in a cycle
    variance: float
    onset_rate: float  # in a cycle of elastic motion; well above `rate` where clumps fill much of the time


def analytical_clumps(level: float, damping: float) -> Clumps:
    if level > HIGHEST_LEVEL:
        return Clumps(0.0, 0.0, 0.0)
    half_period = math.pi / math.sqrt(1 - damping**2)
    decay = math.exp(-damping * half_period)
    spread = math.sqrt(1 - decay**2)

    def rice(after: Floats, before: Floats | float) -> Floats:
        scaled, centre = after / spread, decay * before / spread
        return scaled / spread * np.exp(-((scaled - centre) ** 2) / 2) * i0e(scaled * centre)

    below, below_weights = _gauss(0, level, 24 + math.ceil(3 * level / spread))
    above, above_weights = _gauss(level, level + 8 * spread, 32)
    staying = rice(below, below[:, None]) * below_weights
    # All that follows is counted for each excursion: the elastic peaks before the next, and where that one comes from.
    elastic_peaks = np.linalg.solve(np.eye(below.size) - staying.T, rice(below, level) * below_weights)
    following = rice(above, level) * above_weights
    opening = elastic_peaks @ rice(above, below[:, None]) * above_weights
    repeat, onset = following.sum(), opening.sum() / elastic_peaks.sum()
    (first, first_time), (later, later_time) = (
        _mean_excursion(level, damping, chances @ (above**2 - level**2) / chances.sum())
        for chances in (opening, following)
    )
    variance = 2 * first**2 - 2 * first * later * repeat / (1 + repeat) + 2 * later**2 * repeat / (1 - repeat**2)
    # An excursion takes the place of the rest of its swing, from the yield level to the peak A.
    skipped = (following + (1 - repeat) * opening / opening.sum()) @ np.arccos(level / above)
    in_clump = (half_period + repeat * later_time + (1 - repeat) * first_time - skipped) / (1 - repeat)
    between = half_period / onset
    return Clumps(float(2 * math.pi / (in_clump + between)), float(variance), float(2 * math.pi / between))


def _mean_excursion(level: float, damping: float, mean_square_speed: float) -> tuple[float, float]:
    """Its length and its duration. By parts, each is its slope in the speed, weighted by Rayleigh's exceedance."""
    speed, weights = _gauss(0, 6 * math.sqrt(mean_square_speed), 32)
    exceeded = weights * np.exp(-(speed**2) / mean_square_speed)
    mills = math.sqrt(math.pi / 2) * erfcx((speed + level / (2 * damping)) / math.sqrt(2))
    duration = exceeded @ mills / (2 * damping)
    # The yield force and the dashpot together take the whole momentum.
    return float((exceeded.sum() - level * duration) / (2 * damping)), float(duration)


def _gauss(low: float, high: float, count: int) -> tuple[Floats, Floats]:
    nodes, weights = roots_legendre(count)
    return low + (nodes + 1) * (high - low) / 2, weights * (high - low) / 2
