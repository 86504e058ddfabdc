import sqlite3
from contextlib import closing, contextmanager

import pytest
from django.db import connection

ON_SQLITE = [pytest.mark.sqlite_only, pytest.mark.django_db(transaction=True)]


@contextmanager
def locked():
    """Another connection holds the write lock, as an import does."""
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        yield
