from .errors import NhsyncError as NhsyncError
from .figures.in_process import plot as plot
from .model.system import Model as Model
from .plugins.marking import measure as measure
from .plugins.marking import network as network
from .run.fit_in_process import fit as fit
from .run.in_process import sweep as sweep
from .solvers.one_system import covariance as covariance
from .solvers.one_system import eigenmodes as eigenmodes
from .solvers.one_system import eigenvalues as eigenvalues
from .solvers.one_system import evolve as evolve
from .solvers.one_system import sync_times as sync_times

__version__: str
