"""The application: its routes, its guard, and how errors become answers."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from pms.errors import InfeasibleError, PmsError
from pms.version import __version__
from pms.web import sign_in
from pms.web.api import data, forecasts, jobs, network, plans
from pms.web.guard import Guard, is_private
from pms.web.pages import network_pages, plan_pages
from pms.web.rendering import render_error
from pms.web.workspace import Workspace

__all__ = ["MAX_UPLOAD_MB", "create_app"]

MAX_UPLOAD_MB = 200
_DESCRIPTION = (
    "Long tasks answer 202 with a job; poll /api/jobs/{id} until it ends. "
    'A refused request answers 4xx with {"error": cause}.'
)


def create_app(
    db: str | Path | None = None,
    *,
    token: str | None = None,
    hosts: Iterable[str] = (),
    max_upload_mb: float = MAX_UPLOAD_MB,
) -> FastAPI:
    """The ASGI application for one database. `hosts` are names it may be reached by, besides its own address."""
    max_upload_bytes = int(max_upload_mb * 1e6)
    workspace = Workspace(db, max_upload_bytes)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        workspace.close()

    # FastAPI's own documentation pages load scripts from the internet, so only the description itself is served.
    app = FastAPI(
        title="pms", version=__version__, description=_DESCRIPTION, docs_url=None, redoc_url=None, lifespan=lifespan
    )
    app.state.workspace, app.state.token = workspace, token
    for api in (data, network, forecasts, plans, jobs):
        app.include_router(api.router, prefix="/api")
    for pages in (network_pages, plan_pages, sign_in):
        app.include_router(pages.router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for kind in (PmsError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    app.add_middleware(Guard, token=token, hosts=hosts, max_upload_bytes=max_upload_bytes)
    return app


def _refusal(request: Request, error: Exception) -> Response:
    headers = None
    if isinstance(error, HTTPException):
        status, cause, headers = error.status_code, error.detail, error.headers
        cause = "There is nothing at this address." if cause == "Not Found" else cause
    elif isinstance(error, RequestValidationError):
        status, cause = 422, "\n".join(_problem(problem) for problem in error.errors()[:20])
    else:
        status, cause = 409 if isinstance(error, InfeasibleError) else 400, str(error)
    cause = cause.encode(errors="backslashreplace").decode()
    if "text/html" in request.headers.get("accept", ""):
        # The menu needs the database, which may be the very thing that failed, and is only for those signed in.
        with suppress(PmsError):
            if is_private(request.scope["path"]):
                return render_error(request.app.state.workspace, status, cause)
        return render_error(None, status, cause)
    return JSONResponse({"error": cause}, status, headers)


def _problem(problem: dict) -> str:
    if problem["type"] == "json_invalid":
        return f"The body is not valid JSON: {problem['ctx']['error']}."
    place = " ".join(str(part + 1) if isinstance(part, int) else part for part in problem["loc"][1:])
    return f"{place or problem['loc'][0]}: {problem['msg'].removeprefix('Value error, ')}"
