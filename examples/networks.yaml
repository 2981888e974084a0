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
  snapshots:
    measure: dynamics
    network: [star, ring, chain, all_to_all]
    n_modes: 11
    g: 0.05
    times: [0, 60, 300]
    sample_paths: 11                  # one for each main mode

figures:
  phases:
    kind: network
    sweep: snapshots
    column: network
    row: t
