"""The page at which a browser exchanges the server's token for a cookie."""

import hmac
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from pms.web.guard import COOKIE, session_key
from pms.web.rendering import render

router = APIRouter()


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    if request.app.state.token is None:
        return RedirectResponse("/", 303)
    return render(None, "sign_in.html", "Sign in", refused=False)


@router.post("/sign-in")
def sign_in(request: Request, token: Annotated[str, Form()]) -> Response:
    expected = request.app.state.token
    if expected is None or not hmac.compare_digest(token.encode(), expected.encode()):
        return render(None, "sign_in.html", "Sign in", status=401, refused=True)
    response = RedirectResponse("/", 303)
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, session_key(expected), httponly=True, samesite="strict", secure=secure)
    return response
