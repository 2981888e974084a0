seed: 7
plugins: [my_measures.py]
defaults: {n_modes: 3, realisations: 8, sample_paths: 2, times: [0, 1, 30], g: 0.05, theta: 1}
sweeps:
  star:
    measure: [sync_time, sync_quantiles, long_time, dynamics, spectrum, power]
    sigma: [0, 0.01, 1]
    temperature: [0, 0.01]
    eta: [0, 1]
    drive_frequency: 1
  # Enough realisations that later versions divide these cells.
  many:
    measure: [sync_time, sync_quantiles, long_time, dynamics, spectrum, power]
    n_modes: 12
    realisations: 30000
    sigma: [0.002, 0.3]
    eta: 1
    drive_frequency: 1
  many_noisy:
    measure: [long_time, dynamics, power]
    n_modes: 2
    realisations: 9000
    times: {from: 0, to: 150, count: 16}
    sigma: [0, 0.002]
    temperature: [1e-6, 0.01]
    eta: [0, 1]
    drive_frequency: 1
  shapes:
    measure: [sync_time, long_time, dynamics, spectrum, power]
    network: [ring, chain]
    sigma: [0, 0.01]
    eta: 1
    drive_frequency: 1
    noise: bath
    occupation: [classical, quantum]
  chip:
    measure: [sync_time, long_time, spectrum]
    network: {links: [[0, 1], [1, 2, 0.25, 1], [2, 0, 0.5], [2, 3]], directed: true}
    driven: [0, 2]
    eta: [0, 1]
    drive_frequency: 1
  lab:
    measure: [sync_time, long_time]
    axes: {detuning: [0 kHz, 10 kHz]}
    omega: 5 GHz
    omega0: omega + detuning
    gamma: 100 kHz
    gamma0: gamma
    times: [0 s, 1 us]
    points: [{g: 20 kHz, seed: 1}, {g: 50 kHz, seed: 2}]
  own:
    measure: [spectral_width]
    sigma: [0, 0.1]
    realisations: [8, 300]
archive: {title: Results of version 0.2, creators: [The nhsync contributors], license: CC0-1.0}
