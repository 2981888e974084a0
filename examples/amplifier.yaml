# How do the gain and the isolation of a directional amplifier grow with its length?
# Run it with: nhsync run examples/amplifier.yaml
results: results/amplifier

defaults:
  measure: [scattering]
  network:                      # each mode feeds the next four times as strongly as the last
    links:
      - {from: j, to: j + 1, weight: 1}
      - {from: j + 1, to: j, weight: 0.25}
    directed: true
  ports:
    left: {mode: 0, rate: 0.05}
    right: {mode: n_modes, rate: 0.05}

sweeps:
  amplifier:
    n_modes: {from: 1, to: 19, step: 2}
    g: [0.07, 0.08, 0.09]       # it amplifies above g = gamma/1.25, and oscillates above gamma
    probe: {from: 0.85, to: 1.15, count: 301}

figures:
  gain:
    kind: line
    sweep: amplifier
    x: n_modes
    y: dB(s_power)
    hue: g
    column: port_in
    row: port_out
    select: {probe: 1}
  band:
    kind: line
    sweep: amplifier
    x: probe
    y: dB(s_power)
    hue: n_modes
    select: {g: 0.09, n_modes: [3, 9, 19], port_in: left, port_out: right}
