"""Run the `pms` command as a user would."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from unittest import mock

from pms.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def pms(*words, status=0):
    """Run in this process and check the exit status."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    arguments = mock.patch.object(sys, "argv", ["pms", *map(str, words)])
    with arguments, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    assert code == status, err.getvalue()
    return Outcome(code, out.getvalue(), err.getvalue())
