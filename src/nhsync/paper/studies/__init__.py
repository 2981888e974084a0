"""The paper's computations that are not grids."""

from nhsync.registry import import_all

import_all(__name__)
