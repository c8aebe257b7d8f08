"""Learning from surveys: the matrix-beta update, and each section's condition and rate of wear."""

from pms.calibration.outlook import build_forecaster

__all__ = ["build_forecaster"]
