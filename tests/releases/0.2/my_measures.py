import numpy as np

import nhsync


@nhsync.measure(dimension="frequency")
def spectral_width(model, initial):
    """Range of the eigenfrequencies."""
    return np.ptp(nhsync.eigenvalues(model).real)
