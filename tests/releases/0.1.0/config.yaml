seed: 7
defaults: {n_modes: 3, realisations: 8, sample_paths: 2, times: [0, 1, 30]}
sweeps:
  quiet:
    measure: [sync_time, long_time, dynamics]
    theta: [0, 1, pi/2]
    g: 0.05
    eta: [0, 1]
    drive_frequency: 1
  mixed:
    measure: [sync_time, long_time, dynamics]
    theta: 1
    g: 0.05
    sigma: [0, 0.01, 1]
    temperature: [0, 0.01]
    eta: [0, 1]
    drive_frequency: [0, 1]
  chip:
    measure: [sync_time, long_time]
    modes: {frequency: [1, 1], gamma: [0.01, 0.19]}
    g: [0.01, 0.08]
archive: {title: Results of version 0.1.0, creators: [The nhsync contributors], license: CC0-1.0}
