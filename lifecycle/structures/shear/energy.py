"""The energy balance of a shear building's history, in the sums that central differences conserve."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lifecycle.core.arrays import GRAVITY, Floats
from lifecycle.structures.protocol import Energy
from lifecycle.structures.shear.storeys import Stepping, Storeys


def energy_balance(storeys: Storeys, stepping: Stepping, rayleigh: Floats, ground: Floats, trace: Floats) -> Energy:
    """`ground` is in g at the record's own step. Bringing the building to rest, in the last row, counts as damping."""
    drifts, shears, stored = trace.transpose(1, 0, 2)
    moving = drifts[: stepping.steps + 1]
    rates = np.gradient(moving, stepping.dt, axis=0) if len(moving) > 1 else np.zeros_like(moving)
    acceleration = GRAVITY * np.interp(np.arange(len(moving)) / stepping.substeps, np.arange(ground.size), ground, 0, 0)
    acceleration[(ground.size - 1) * stepping.substeps :] /= 2
    # The last difference is the velocity of half a step earlier, and a falling building gains much in that time.
    floor_accelerations = np.diff(shears[len(moving) - 1], append=0) / storeys.masses - acceleration[-1]
    rates[-1] += np.diff(floor_accelerations, prepend=0) * stepping.dt / 2
    rates[0] = 0
    velocities = np.cumsum(rates, axis=1)

    kinetic = velocities**2 @ storeys.masses / 2
    seismic_input = cumulative_trapezoid(-acceleration * (velocities @ storeys.masses), dx=stepping.dt, initial=0)
    power = 2 * rayleigh[0] * kinetic + rayleigh[1] * rates**2 @ storeys.storey_stiffness
    damping = cumulative_trapezoid(power, dx=stepping.dt, initial=0)
    gravity_work = drifts**2 @ storeys.geometric / 2
    net_work = cumulative_trapezoid(shears, drifts, axis=0, initial=0).sum(axis=1)
    elastic = stored.sum(axis=1)
    hysteretic = net_work + gravity_work - elastic
    if len(drifts) > len(moving):
        # The last row spans many steps, over which the storeys only unload.
        hysteretic[-1] = hysteretic[-2]
        released = kinetic[-1] + elastic[-2] - elastic[-1] + gravity_work[-1] - gravity_work[-2]
        damping, kinetic = np.append(damping, damping[-1] + released), np.append(kinetic, 0)
        seismic_input = np.append(seismic_input, seismic_input[-1])
    return Energy(seismic_input, gravity_work, kinetic, damping, elastic, hysteretic, (shears * drifts).sum(axis=1))
