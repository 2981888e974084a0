# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How far may a warm 5 GHz resonator be detuned from its drive?
seed: 7
results: results/lab_units

sweeps:
  resonator:
    measure: long_time
    n_modes: 4
    axes: {detuning: {from: -300 kHz, to: 300 kHz, step: 20 kHz}}
    omega: 5 GHz
    omega0: omega
    drive_frequency: omega + detuning
    gamma: 100 kHz            # half the linewidth
    gamma0: gamma
    g: [20 kHz, 50 kHz]
    sigma: 0.1*g
    eta: 500 kHz
    temperature: [60 mK, 200 mK]
    noise: isotropic
    occupation: bose

figures:
  coherence:
    kind: line
    sweep: resonator
    x: detuning
    y: z
    hue: g
    column: temperature

archive:
  title: Phase coherence of a driven resonator
  creators: [{name: My lab}]
  license: CC-BY-4.0
