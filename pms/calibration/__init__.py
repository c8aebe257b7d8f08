"""Learning from surveys: the matrix-beta update, and each section's condition and rate of wear."""

from pms.calibration.backtesting import Backtest, backtest
from pms.calibration.findings import Findings, calibrate
from pms.calibration.matrix_beta import MatrixBeta
from pms.calibration.model import Calibration
from pms.calibration.outlook import build_forecaster

__all__ = ["Backtest", "Calibration", "Findings", "MatrixBeta", "backtest", "build_forecaster", "calibrate"]
