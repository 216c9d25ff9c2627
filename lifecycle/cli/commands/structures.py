"""`respond`: one structure under one record."""

import math
from typing import Annotated

import typer

from lifecycle.cli.options import Channel, Column, Json, RecordFile, StructureFile, TimeStep, Units
from lifecycle.cli.output import emit
from lifecycle.core.errors import AnalysisError, InputError, warn


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: lifecycle respond models/oscillator.toml kobe.AT2 --scale 1.5")(respond)


def respond(
    structure: StructureFile,
    record: RecordFile,
    scale: Annotated[float, typer.Option(help="A factor on the record; a negative one reverses it.")] = 1.0,
    units: Units = None,
    dt: TimeStep = None,
    column: Column = None,
    channel: Channel = None,
    as_json: Json = False,
) -> None:
    """Run a structure through one record."""
    from lifecycle.formats.records import read_record
    from lifecycle.formats.structures import read_structure
    from lifecycle.structures.protocol import Outcome

    if not math.isfinite(scale):
        raise InputError(f"--scale is {scale}; give a finite number.")
    model = read_structure(structure)
    response = model.respond(read_record(record, units=units, dt=dt, column=column, channel=channel), scale)
    if response.outcome == Outcome.FAILED:
        raise AnalysisError(f"the run failed numerically at {response.time[-1]:.3f} s. That is not a collapse.")
    if response.outcome == Outcome.COLLAPSED:
        warn([f"The structure collapsed at {response.time[-1]:.2f} s. The peaks are those reached until then."])
    result = {
        "outcome": response.outcome.name.lower(),
        "periods_s": response.periods,
        "peak_displacement_m": response.peak_displacement,
        "peak_drift_ratios": response.peak_drift_ratios,
        "residual_displacement_m": None if response.outcome else float(response.displacements[-1, -1]),
    }
    emit(result | dict(response.details), as_json)
