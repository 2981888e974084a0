"""Find τ_j, the last time at which mode j's phase is outside the tolerance."""
