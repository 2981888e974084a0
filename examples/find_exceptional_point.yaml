# Two modes have an exceptional point, at which their eigenvalues and eigenvectors meet. A search in
# the detuning and the angle finds it. With equal losses it lies at delta = 2g and theta = pi/2.
results: results/find_exceptional_point

defaults:
  measure: eigenmodes
  n_modes: 1
  g: 0.1
  omega: omega0 + delta

sweeps:
  distance:
    axes: {delta: {from: 0, to: 0.3, count: 31}}
    theta: {from: 0.8, to: 2.4, count: 25}
    gamma0: [0.1, 0.2]
  point:
    axes: {delta: {find: min eigenvalue_distance, between: [0.01, 0.3]}}
    theta: {find: min eigenvalue_distance, between: [0.8, 2.4]}
    gamma0: [0.1, 0.2]

figures:
  find_exceptional_point:
    {kind: heatmap, sweep: distance, x: delta, y: theta, value: eigenvalue_distance, column: gamma0,
     curve: point}
