"""The database, and tables written to files."""

from pms.store.files import replacing, write_table
from pms.store.store import SavedCalibration, SavedImport, SavedRun, Store

__all__ = ["SavedCalibration", "SavedImport", "SavedRun", "Store", "replacing", "write_table"]
