"""What users are promised: the public names, and an example in every command's help."""

import typer.main

import lifecycle as lc
from lifecycle.cli.app import app

# Programs depend on these. A name may be added, and never removed.
PUBLIC = """
Advice Analysis AnalysisError ArrivalLaw Arrivals CollapseCriterion Concrete Costs DamageLaw DamageStates Decision
DensityEvolution DensityResult DensityStudy DriftDamage Economics EnergyBalance Evaluation FibreFrame Fit
FragilityAnalysis FragilityModel Frame Goal HazardCurve Increments InputError KanaiTajimi LifecycleWarning
LognormalCurve Option Oscillator Outcome ParkAng PeakDuctility PlasticDrift Population Portfolio Prior RandomVariable
Record Reinforcement ResponseHistory Scatter SectionDamage Shaken ShearBuilding SourcePathSite StoreyDrift Structure
Study SystemFragility advise cluster damage_process decide decide_portfolio energy_balance evaluate evolve_density
fit_arrivals fit_fragility fit_increments incremental_fragility plastic_drift read_fragility read_hazard read_record
read_structure representative_points show_progress stripe_fragility system_fragility update_fit write_fragility
"""


def test_the_public_names_are_the_promised_ones_and_all_load():
    assert sorted(lc.__all__) == PUBLIC.split()
    assert [name for name in lc.__all__ if not getattr(lc, name).__doc__] == []


def commands(group, words):
    for name, command in group.commands.items():
        yield from commands(command, [*words, name]) if hasattr(command, "commands") else [[*words, name]]


def test_every_command_has_an_example_and_json(cli):
    found = list(commands(typer.main.get_command(app), []))
    assert len(found) > 15
    for words in found:
        text = " ".join(cli(*words, "--help").out.split())
        assert f"Example: lifecycle {' '.join(words)} " in text
        assert "--json" in text
