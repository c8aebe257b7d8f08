"""`pms import`, `status` and `export`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pms.cli.common import Db, Json, open_project, show

app = typer.Typer()


@app.command("import")
def import_(file: Path, year: int | None = None, db: Db = None) -> None:
    """Store a file of sections, surveys, traffic or works."""
    with open_project(db) as project:
        project.import_file(file, year=year)


@app.command()
def status(db: Db = None, as_json: Json = False) -> None:
    """Show what the database holds."""
    with open_project(db) as project:
        values = asdict(project.status())
    show("\n".join(f"{key}: {value}" for key, value in values.items()), values, as_json)


@app.command()
def export(kind: str, out: Annotated[Path, typer.Option("--out")], db: Db = None) -> None:
    """Write sections, surveys, traffic or works to a file."""
    with open_project(db) as project:
        project.export(kind, out)
