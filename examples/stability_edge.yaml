# Where does the coupling's gain outgrow the losses? A map of the growth rate shows it roughly. A
# search finds the edge itself, to nine digits, from about 20 trials for each angle.
results: results/stability_edge

defaults:
  measure: spectrum
  n_modes: 20
  gamma: 0.1
  gamma0: 0.3
  omega0: 1.2

sweeps:
  growth:
    theta: {from: 0, to: pi, count: 61}
    g: {from: 0, to: 0.8, count: 41}
  edge:
    theta: {from: 0.1, to: 3, count: 30}
    g: {find: growth_rate = 0, between: [0, 5]}

figures:
  stability_edge: {kind: heatmap, sweep: growth, x: theta, y: g, value: growth_rate, curve: edge}
