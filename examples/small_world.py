import networkx as nx

import nhsync


@nhsync.network
def small_world(n_modes, p, rng):
    """A ring with four links at each mode, of which a share p lead to random modes instead."""
    return nx.connected_watts_strogatz_graph(n_modes + 1, 4, p, seed=rng)
