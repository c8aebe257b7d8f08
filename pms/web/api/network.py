"""The network as it stands."""

from typing import Any

from fastapi import APIRouter, Response

from pms.web.map_data import map_data
from pms.web.rendering import as_json, as_table, plain
from pms.web.workspace import Space

router = APIRouter(tags=["network"])


@router.get("/overview")
def read_overview(space: Space) -> dict[str, Any]:
    """Length, condition bands, backlog, asset value, data gaps and assumptions."""
    space.require_data()
    return plain(vars(space.project.overview()))


@router.get("/sections")
def list_sections(space: Space, plan: int | None = None) -> Response:
    """Each section with its latest rating and its first job in a plan, as `columns` and rows of `data`."""
    return as_table(space.project.section_table(None if plan is None else space.plan(plan)))


@router.get("/map")
def read_map(space: Space, plan: int | None = None) -> Response:
    """The sections as lines or strips, with their condition and work in each year of a plan."""
    space.require_data()
    future = space.project.outlook().table if plan is None else space.plan(plan)
    return as_json(map_data(space.project.network(), future, space.wording()))
