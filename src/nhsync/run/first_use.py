"""Do once what every job of a first run would do for itself, on two cores.

That is compiling the kernels, compiling the libraries to bytecode, and listing the fonts. An
installer would compile every file of every library, of which a run imports a third.
"""

import compileall
import multiprocessing
import sys
from importlib import import_module

import nhsync
from nhsync.measures.measure import MEASURES
from nhsync.measures.warm_up import warm_up
from nhsync.run.machine import make_allowances
from nhsync.run.script import spare_collection

_USED_BY_A_RUN = (
    "nhsync.run.launch",
    "nhsync.run.jobs.draw",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
    "xarray",
    "netCDF4",
    "scipy.integrate",
    "pint",
)


def prepare_for_first_use() -> None:
    sys.dont_write_bytecode = False
    make_allowances()
    spare_collection()
    import_module("numba")  # once for both
    helper = multiprocessing.get_context("fork").Process(target=_from_the_other_end, daemon=True)
    helper.start()
    warm_up()
    helper.join()
    sys.exit(helper.exitcode)


def _from_the_other_end() -> None:
    """Compile the kernels in reverse order, to meet the other process halfway through the cache."""
    compileall.compile_dir(nhsync.__path__[0], quiet=2)
    for module in _USED_BY_A_RUN:
        import_module(module)
    warm_up(list(MEASURES.values())[::-1])


if __name__ == "__main__":
    prepare_for_first_use()
