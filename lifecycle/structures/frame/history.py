"""Sets up a frame's time history, and turns its trace into energies."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from lifecycle.core.arrays import GRAVITY, Floats
from lifecycle.core.errors import InputError
from lifecycle.motions.record import Record
from lifecycle.structures.frame.integration import TRACED_SUMS, Stepping
from lifecycle.structures.frame.model import Model
from lifecycle.structures.protocol import Energy

# In the first period, the second, and the shortest. Central differences are stable from pi steps up.
_STEPS_PER_PERIOD = np.array([100, 30, 6])
_FREE_PERIODS, _MOST_SETTLING_PERIODS = 2, 60
_STILL = 1e-7  # of the height, in a radian of the first mode
_MOST_STEPS = 20_000_000


@dataclass(frozen=True, eq=False)
class Schedule:
    model: Model
    step: float
    damping: Floats  # while swinging, and while settling
    stepping: Stepping

    @classmethod
    def of(cls, model: Model, masses: Floats, height: float, record: Record, longest_step: float | None) -> Self:
        periods = 2 * math.pi / model.frequencies
        wanted = min(*periods[[0, min(1, periods.size - 1), -1]] / _STEPS_PER_PERIOD, longest_step or math.inf)
        substeps = math.ceil(record.dt / wanted - 1e-9)
        step, samples = record.dt / substeps, record.acceleration.size
        period = math.ceil(periods[0] / step)
        shaking = (samples - 1) * substeps + 1
        most_steps = shaking + (_FREE_PERIODS + _MOST_SETTLING_PERIODS) * period
        if most_steps > _MOST_STEPS:
            raise InputError(
                f"a step of {step:.2g} s is too short to run. Check 'max_time_step', and look for a storey that is "
                f"very stiff or very light: the shortest period is {periods[-1]:.2g} s."
            )
        ground = np.zeros(shaking + _FREE_PERIODS * period)
        ground[:shaking] = np.interp(np.arange(shaking) / substeps, np.arange(samples), GRAVITY * record.acceleration)
        ground[[0, shaking - 1]] /= 2  # the first and last samples each act for half a step

        inertia = np.diag(masses) / step**2
        damping = np.stack([model.damping, 2 * model.frequencies[0] * np.diag(masses)])
        push = np.asarray(np.linalg.inv(inertia + damping / (2 * step)), np.float64)
        carry = push @ (inertia - damping / (2 * step))
        still = _STILL * height * model.frequencies[0] * step
        return cls(model, step, damping, Stepping(carry, push, masses, ground, most_steps, still, period // 4))

    def empty_trace(self) -> Floats:
        return np.zeros((self.stepping.most_steps + 1, 2 * self.stepping.masses.size + TRACED_SUMS))

    def energy(self, trace: Floats, scale: float) -> Energy:
        condensed, masses, floors = self.model.condensed, self.stepping.masses, self.stepping.masses.size
        sways, forces = trace[:, :floors], trace[:, floors : 2 * floors]
        inelastic_work, dissipated, released, lowered = trace[:, 2 * floors :].T
        settling = np.arange(len(trace)) >= self.stepping.ground.size
        ground = np.zeros(len(trace))
        ground[~settling] = scale * self.stepping.ground[: len(trace)]
        moves = np.diff(sways, axis=0, prepend=0)
        phase = int(settling[-1])
        unmade = self.stepping.carry[phase] @ moves[-1] - self.stepping.push[phase] @ (forces[-1] + masses * ground[-1])
        # Central differences put the velocity at an instant midway between the moves on its two sides.
        travel = (moves + np.vstack([moves[1:], unmade])) / 2

        def work(pushes: Floats) -> Floats:
            gained = (pushes * travel).sum(axis=1)
            return np.asarray(np.cumsum(gained) - gained / 2)

        dragging = np.where(settling[:, None], travel @ self.damping[1], travel @ self.damping[0]) / self.step
        gravity = sways @ condensed.load_work[:floors] + lowered + (sways @ condensed.geometric * sways).sum(axis=1) / 2
        force_times_sway = (forces * sways).sum(axis=1)
        return Energy(
            seismic_input=work(-np.outer(ground, masses)),
            gravity_work=gravity,
            kinetic=(travel / self.step) ** 2 @ masses / 2,
            damping=work(dragging),
            elastic=force_times_sway / 2 - released + gravity + inelastic_work - dissipated,
            hysteretic=dissipated,
            force_times_displacement=force_times_sway,
        )
