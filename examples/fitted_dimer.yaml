# From three reflection traces of a pair of modes: at which detuning will it lock, and how surely?
# Run it with: nhsync run examples/fitted_dimer.yaml
results: results/fitted_dimer

fits:
  device:
    data:                         # each trace was taken at a known detuning
      - {file: traces/below.s1p, detuning: -2 MHz}
      - {file: traces/near.s1p, detuning: 0 MHz}
      - {file: traces/above.s1p, detuning: 2 MHz}
    n_modes: 1
    omega0: fit
    omega: omega0 + detuning
    gamma0: fit
    gamma: fit
    g: fit
    theta: fit
    ports:
      1: {mode: 0, rate: fit}

sweeps:
  odds:
    points: {fit: device, draws: 100}     # devices that are as likely as the fit says
    axes:
      detuning: {from: -160 kHz, to: 290 kHz, step: 10 kHz}
    n_modes: 1
    omega: omega0 + detuning
    measure: [sync_time]
    realisations: 10
