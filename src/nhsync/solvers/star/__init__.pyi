from .evolution import trajectories as trajectories
from .final_state import final_states as final_states
from .final_state import stability_of as stability_of
from .noise.paths import path_sampler as path_sampler
from .noise.stationary import StationaryStates as StationaryStates
from .power import mean_powers as mean_powers
from .settling.times import settling_times as settling_times
from .sorted_eigenvalues import sorted_eigenvalues as sorted_eigenvalues
