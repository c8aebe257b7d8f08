"""Background jobs and the files that they make."""

from fastapi import APIRouter
from fastapi.responses import FileResponse

from pms.web.jobs import Job
from pms.web.workspace import Space

router = APIRouter(tags=["jobs"])


@router.get("/jobs")
def list_jobs(space: Space) -> list[Job]:
    """The recent jobs, oldest first."""
    return space.jobs.all()


@router.get("/jobs/{job_id}")
def read_job(space: Space, job_id: str) -> Job:
    """A job's progress, or how it ended."""
    return space.jobs.get(job_id)


@router.post("/jobs/{job_id}/cancel")
def cancel_job(space: Space, job_id: str) -> Job:
    """Stop a job. It stores nothing, unless it was past its last step."""
    return space.jobs.cancel(job_id)


@router.get("/files/{key}", response_class=FileResponse)
def download_file(space: Space, key: str) -> FileResponse:
    """A file that a job made."""
    path = space.shelf.path(key)
    return FileResponse(path, filename=path.name, media_type="application/octet-stream")
