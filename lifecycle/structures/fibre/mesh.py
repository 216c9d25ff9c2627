"""From a fibre frame's keys to the arrays that its kernels take.

A member has a section at each end that stands for the hinge length, however many sections lie between. Those are at
Gauss points, drawn together until the rule is exact for an elastic member. Where a section's length differs from
the hinge length, the falling branches of its materials are stretched by the ratio, so that it breaks with the same
energy.
"""

import math

import numpy as np
from scipy import sparse

from lifecycle.core.arrays import Floats, Ints
from lifecycle.structures.concrete.material import modulus_of, tensile_strength_of
from lifecycle.structures.fibre import member_kernel as member
from lifecycle.structures.fibre import section_kernel as section
from lifecycle.structures.fibre.keys import FibreKeys
from lifecycle.structures.fibre.march_kernel import Loads
from lifecycle.structures.frame.sections import Section

# Past a sixth of the member, no inner points could make the rule exact.
_LONGEST_END = 0.15


def integration_rule(hinge: float, count: int) -> tuple[Floats, Floats]:
    """Places and weights on a member of length 1."""
    end = min(hinge, _LONGEST_END)
    nodes, weights = np.polynomial.legendre.leggauss(count - 2)
    spread = math.sqrt((1 / 4 - 3 * end / 2) / (1 - 2 * end))
    return np.array([0, *(0.5 + spread * nodes), 1]), np.array([end, *((0.5 - end) * weights), end])


def concrete_layers(shape: Section, count: int) -> tuple[Floats, Floats]:
    """Heights and areas. The outer two are the cover; the core's are thinner towards its edges."""
    even = np.linspace(-1, 1, count - 1)
    core = (even + np.sin(math.pi / 2 * even)) / 2 * (shape.depth / 2 - shape.cover)
    edges = np.array([-shape.depth / 2, *core, shape.depth / 2])
    net_width = shape.width - shape.bar_areas.sum() / shape.depth
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges) * net_width


def build_members(frame: FibreKeys) -> tuple[member.Members, section.Fibres]:
    shapes, count, arms = frame.shapes, frame.sections_per_member, frame.arms
    lengths, loads = frame.member_lengths - arms.sum(axis=1), np.nan_to_num(frame.per_member("load"))
    strengths = frame.strength_scales(frame.section_moments)
    constants, points = np.zeros((len(shapes), member.MEMBER_SIZE)), np.zeros((len(shapes), count, 3))
    # Lanes that no section fills get no stiffness, and ones wherever they are divided by.
    blocks, most_bars = -(-len(shapes) * count // section.LANES), max(len(shape.bars) for shape in shapes)
    sections = np.zeros((blocks * section.LANES, section.SECTION_SIZE // section.LANES))
    sections[:, section.STRETCH // section.LANES :] = 1
    concrete = np.zeros((len(sections), frame.layers, section.CONCRETE_SIZE // section.LANES))
    bars = np.zeros((len(sections), most_bars, section.BAR_SIZE // section.LANES))
    for number, (shape, length, strength) in enumerate(zip(shapes, lengths, strengths, strict=True)):
        own = slice(number * count, (number + 1) * count)
        hinge = min(frame.hinge_length * shape.depth / length, 0.5)
        places, weights = integration_rule(hinge, count)
        points[number] = np.column_stack(
            [places, weights * length, loads[number] * length**2 * places * (1 - places) / 2]
        )
        modulus = modulus_of(shape.concrete_strength) * frame.stiffness_factor
        steel_modulus = shape.steel_modulus * frame.stiffness_factor
        heights, areas = concrete_layers(shape, frame.layers)
        concrete[own, :, :2] = np.column_stack([heights, modulus * areas])
        bars[own, : len(shape.bars), :2] = np.column_stack([shape.bar_heights, steel_modulus * shape.bar_areas])
        steel, crushing = frame.reinforcement, strength * shape.concrete_strength / modulus
        fields = {
            section.SPECIMEN: 0 if frame.concrete.seed is None else number,
            section.STRETCH: hinge / weights,
            section.UNIT_TENSION: strength * tensile_strength_of(shape.concrete_strength) / modulus,
            section.UNIT_COVER: crushing,
            section.UNIT_CORE: crushing * frame.concrete.confinement,
            section.YIELD_STRAIN: strength * shape.steel_strength / steel_modulus,
            section.HARDENING: steel.hardening,
            section.ULTIMATE: steel.ultimate_strain,
            section.SOFTENING: weights / hinge / (steel.rupture_strain - steel.ultimate_strain),
        }
        for field, value in fields.items():
            sections[own, field // section.LANES] = value
        layers = np.vstack([concrete[own.start, :, :2], bars[own.start, :, :2]])
        elastic = _elastic_constants(layers, points[number], number < frame.column_count)
        constants[number] = [length, *arms[number], *elastic]
    bar_layers = (bars[:, :, 1] > 0).sum(axis=1).reshape(blocks, -1).max(axis=1)
    return (
        member.Members(constants, points, _freedoms(frame), frame.column_count),
        section.Fibres(_in_lanes(sections), _in_lanes(concrete), _in_lanes(bars), bar_layers),
    )


def elastic_stiffness(members: member.Members) -> sparse.csr_array:
    """K₀, of the uncracked frame with no P-delta, over all freedoms, the ground's included."""
    constants, _, freedoms, columns = members
    length, first, second = constants[:, :3].T
    turn, shapes = np.zeros((len(length), 6)), np.zeros((len(length), 3, 6))
    turn[:columns, [0, 3]] = 1, -1
    turn[columns:, [1, 4]] = -1, 1
    turn[:, 2], turn[:, 5] = -first, -second
    shapes[:, 0, [1, 4]] = -1, 1
    shapes[:, 1, 2] = shapes[:, 2, 5] = 1
    shapes[:, 1:] -= (turn / length[:, None])[:, None]
    blocks = shapes.swapaxes(1, 2) @ constants[:, member.BASIC_STIFFNESS :].reshape(-1, 3, 3) @ shapes
    rows, others = np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None, :])
    return sparse.csr_array((blocks.ravel(), (rows.ravel(), others.ravel())))


def nodal_masses(frame: FibreKeys) -> Floats:
    """By floor and freedom. A joint also carries its tributary mass up and down, so that it can fall."""
    bays = np.array(frame.bay_widths)
    masses = np.zeros((frame.storeys + 1, 2 * frame.lines + 1))
    masses[1:, 0] = frame.masses
    masses[1:, 1::2] = np.outer(frame.masses, (np.append(bays, 0) + np.append(0, bays)) / (2 * bays.sum()))
    return masses


def gravity_loads(frame: FibreKeys, members: member.Members) -> Loads:
    gravity = np.zeros((frame.storeys + 1) * (2 * frame.lines + 1))
    gravity.reshape(frame.storeys + 1, -1)[1:, 1::2] = -frame.joint_loads
    # A beam's load reaches a wall at its face, and on the arm, not at its centre line.
    load, (span, *arms) = np.nan_to_num(frame.per_member("load")), members.constants[:, :3].T
    for end, side in enumerate((-1, 1)):
        np.add.at(gravity, members.freedoms[:, 3 * end + 1], load * (arms[1 - end] - arms[end]) / 2)
        np.add.at(gravity, members.freedoms[:, 3 * end + 2], side * load * arms[end] * (span + arms[end]) / 2)
    leaning = np.cumsum((frame.leaning_loads or np.zeros(frame.storeys))[::-1])[::-1]
    return Loads(gravity, leaning / frame.storey_heights)


def _elastic_constants(layers: Floats, points: Floats, takes_axial_force: bool) -> list[float]:
    """The section's flexibility, and the member's stiffness, from the heights and stiffnesses of its layers."""
    levers = np.column_stack([np.ones(len(layers)), -layers[:, 0]])
    flexibility = np.linalg.inv(levers.T * layers[:, 1] @ levers)
    statics = np.array([[[1, 0, 0], [0, place - 1, place]] for place in points[:, member.PLACE]])
    whole = np.einsum("p,pia,ij,pjb->ab", points[:, member.WEIGHT], statics, flexibility, statics)
    kept, stiffness = slice(0 if takes_axial_force else 1, 3), np.zeros((3, 3))
    stiffness[kept, kept] = np.linalg.inv(whole[kept, kept])
    return [*flexibility[np.triu_indices(2)], *stiffness.ravel()]


def _freedoms(frame: FibreKeys) -> Ints:
    floor, line = np.divmod(frame.member_joints, frame.lines)
    sway = floor * (2 * frame.lines + 1)
    return np.stack([sway, sway + 2 * line + 1, sway + 2 * line + 2], axis=2).reshape(-1, 6).astype(np.int64)


def _in_lanes(by_section: Floats) -> Floats:
    """From (section, ..., field) to (block, ..., field and lane)."""
    blocks = np.moveaxis(by_section.reshape(-1, section.LANES, *by_section.shape[1:]), 1, -1)
    return np.ascontiguousarray(blocks).reshape(*blocks.shape[:-2], -1)
