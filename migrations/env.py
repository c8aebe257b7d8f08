"""Alembic's entry point. `pms` passes in a connection; the `alembic` command takes `-x db=PATH`."""

from typing import Any, Literal

from alembic import context
from sqlalchemy import Connection, create_engine

from pms.store.schema import Base, JsonText


def _render(kind: str, item: Any, _: Any) -> str | Literal[False]:
    # A migration must not depend on the models, which move on.
    return "sa.Text()" if kind == "type" and isinstance(item, JsonText) else False


def _run(connection: Connection) -> None:
    context.configure(connection, target_metadata=Base.metadata, render_as_batch=True, render_item=_render)
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    _run(context.config.attributes["connection"])
else:
    with create_engine(f"sqlite:///{context.get_x_argument(as_dictionary=True)['db']}").begin() as opened:
        _run(opened)
