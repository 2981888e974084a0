# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# How strong a coupling do eight unequal resonators need, if their frequencies also drift?
seed: 7
results: results/measured_devices

sweeps:
  chip:
    modes: devices.csv        # beside this file; its numbers are made up
    omega0: 5                 # in the table's unit, as are all rates and frequencies
    gamma0: 0.01
    g: {from: 0.01, to: 1, count: 13, spacing: log}
    sigma: [0, 0.03, 0.1]
    realisations: 50

figures:
  device_coherence:
    kind: line
    sweep: chip
    x: g
    y: z
    hue: sigma
    log: [x]

archive:
  title: Phase coherence of eight resonators
  creators: [{name: My lab}]
  license: CC-BY-4.0
