# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# What does a detector record on two microwave modes with a phase in their coupling?
# The device is that of Carney et al., arXiv:2506.09141, at φ = π, Δκ = 0 and κ_c = 0.84.
results: results/dimer

sweeps:
  dimer:
    measure: [power, spectrum]
    n_modes: 1
    axes:
      detuning: {from: 1.5, to: 3, step: 0.025}   # their Δf
      offset: {from: -1.5, to: 1.5, step: 0.05}   # of the drive, from midway between the modes
    g: 1
    theta: pi/2                                   # φ/2
    gamma0: 0.42                                  # κ_c/2
    gamma: gamma0
    omega0: 10
    omega: omega0 - detuning
    drive_frequency: omega0 - detuning/2 + offset
    eta: 1

figures:
  response:
    kind: heatmap
    sweep: dimer
    x: offset
    y: detuning
    value: power_main
    log: value
    limits: {value: [0.1, 100]}
    eigenvalues: true
    labels: {x: drive frequency from the modes' mean}
