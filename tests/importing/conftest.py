from tests.store.databases import agency, db, stored

__all__ = ["agency", "db", "stored"]
