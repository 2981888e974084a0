"""Every public name at once, as people's configs, notebooks and workflows use them."""

CONFIG = """\
plugins: [my_measures.py]                      # relative to the config
sweeps:
  linked:
    measure: [sync_time, sync_quantiles, spectrum, power, spectral_width]
    axes: {detuning: {from: -1, to: 1, step: 0.1}}    # axes of one's own
    omega0: omega + detuning                   # formulas over parameters and own axes
    gamma0: gamma
    g: [0.02, 0.05]
    sigma: 0.1*g
    seed: [1, 2, 3]                            # a setting as an axis
  listed:
    points: [{theta: 0.5, g: 0.02}, {theta: 1, g: 0.05}]    # or a table: points.csv
    sigma: [0, 0.01]
  shapes:
    network: [star, ring, chain, all_to_all]
    n_modes: [4, 16]
  chip:
    network: {links: links.csv, directed: true}    # columns: from, to, and optionally weight, phase
    driven: [0, 2]                             # the modes that eta drives; or all. Default [0]
    noise: bath
    occupation: quantum
  lab:
    omega: 5 GHz
    omega0: 5 GHz
    gamma: 100 kHz
    gamma0: 100 kHz
    g: [20 kHz, 50 kHz]
    temperature: 20 mK
"""
LINKS = "from,to,weight,phase\n0,1,1,0\n1,2,0.5,1\n2,0,0.25,0\n"
NOTEBOOK = '''\
import networkx, numpy as np, nhsync

nhsync.Model(n_modes=7, network="ring")
nhsync.Model(network=np.array([[0, 1], [0.25, 0]]))    # K itself; dense or scipy.sparse
nhsync.Model(network=networkx.path_graph(5))           # with no dependence on networkx


@nhsync.measure
def spectral_width(model: nhsync.Model, initial: np.ndarray) -> float:
    """Range of the eigenfrequencies."""
    return np.ptp(nhsync.eigenvalues(model).real)


ds = nhsync.sweep(sigma=[0.1, 0.2], g=[0.02, 0.05], measure=["long_time", spectral_width],
                  cores=2, results="results", progress=True)
figure = nhsync.plot(ds)                               # the overview, as a matplotlib Figure
figure = nhsync.plot(ds, kind="line", x="sigma/g", y="spectral_width", hue="g")
'''
PLUGIN = "import numpy as np, nhsync\n" + NOTEBOOK.split("\n\n\n")[1]
MODULE = """\
module nhsync:
    snakefile: "nhsync/Snakefile"
    config: config["nhsync"]

use rule * from nhsync as nhsync_*
"""
