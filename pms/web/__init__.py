"""The web application: FastAPI over `pms.Project`."""

from pms.web.app import create_app

__all__ = ["create_app"]
