# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How does the time to synchronise grow with the size of a network?
seed: 7
results: results/networks

sweeps:
  shapes:
    measure: [sync_time, spectrum]
    network: [star, ring, chain, all_to_all]
    n_modes: [3, 5, 7, 11, 15, 23, 31, 47, 63]
    g: 0.05

figures:
  time_against_size:
    kind: line
    sweep: shapes
    x: n_modes
    y: tau_sync
    hue: network
    log: [x, y]
  gap_against_size:
    kind: line
    sweep: shapes
    x: n_modes
    y: spectral_gap
    hue: network
    log: [x, y]
