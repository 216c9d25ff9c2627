"""`init`, `run` and `evaluate`."""

from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lifecycle.cli.options import Json, StudyFile, StudySeed
from lifecycle.cli.output import emit
from lifecycle.core.errors import InputError, located
from lifecycle.core.progress import show_progress, stage
from lifecycle.core.storage import write_text

if TYPE_CHECKING:
    from lifecycle.study.study import Study


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: lifecycle init office")(init)
    app.command(epilog="Example: lifecycle run office/study.toml --out office/results")(run)
    app.command(epilog="Example: lifecycle evaluate office/study.toml --threshold 0.3 --method direct")(evaluate)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")], as_json: Json = False
) -> None:
    """Write a commented starter study that runs as it is."""
    path = folder / "study.toml"
    if path.exists() or folder.is_file():
        raise InputError(f"{folder if folder.is_file() else path} is already there. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    write_text(path, resources.files("lifecycle.study").joinpath("starter.toml").read_text(encoding="utf-8"))
    emit({"study": str(path), "next": f"lifecycle run {path} --out {folder / 'results'}"}, as_json)


def run(
    study: StudyFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")],
    seed: StudySeed = None,
    as_json: Json = False,
) -> None:
    """Find the design and repair threshold that cost least."""
    loaded = load_study(study, seed)
    from lifecycle.study.decide import decide
    from lifecycle.study.decision import RESULT_FILES, publish
    from lifecycle.study.folder import ResultFolder

    with ResultFolder.claim(out, RESULT_FILES) as folder, show_progress():
        with located(study):
            decision = decide(loaded)
        with stage("Writing the results"):
            publish(decision, folder)
    if as_json:
        emit(decision.to_dict(), as_json)
    else:
        print(f"\n{decision.summary()}\nReport: {out / 'report.html'}")


def evaluate(
    study: StudyFile,
    method: Annotated[Literal["exact", "simulate", "direct"], typer.Option(help="How to find the loss.")] = "exact",
    lives: Annotated[int | None, typer.Option(help="How many lives to sample, for simulate and direct.")] = None,
    threshold: Annotated[float | None, typer.Option(help="A repair threshold in place of the study's.")] = None,
    seed: StudySeed = None,
    as_json: Json = False,
) -> None:
    """Cost one design under one repair threshold."""
    from lifecycle.study.evaluate import evaluate as evaluate_study

    loaded = load_study(study, seed)
    with located(study), show_progress():
        result = evaluate_study(
            loaded if threshold is None else loaded.replace(threshold=threshold), method, lives=lives
        )
    emit(result.to_dict(), as_json)


def load_study(path: Path, seed: int | None) -> "Study":
    from lifecycle.study.study import Study

    study = Study.from_file(path)
    return study if seed is None else study.replace(analysis=study.analysis.replace(seed=seed))
