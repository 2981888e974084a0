from .final_state import final_states as final_states
from .noise import NoisyPaths as NoisyPaths
from .noise import StationaryStates as StationaryStates
from .noise import mean_powers as mean_powers
from .paths import paths as paths
from .settling import settling_times as settling_times
from .spectrum import eigenvalues as eigenvalues
from .systems import Systems as Systems
