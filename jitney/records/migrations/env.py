"""What Alembic runs to migrate a database. The connection, and its transaction, are the caller's."""

from alembic import context

from jitney.records.tables import VERSION_TABLE

if hasattr(context, "config"):  # only under Alembic
    context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
    context.run_migrations()
