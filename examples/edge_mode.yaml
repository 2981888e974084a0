# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# When does a chain of alternating links have modes at its edges? This is the SSH chain.
results: results/edge_mode

sweeps:
  ssh:
    measure: [eigenmodes, profile]
    axes: {delta: {from: -0.6, to: 0.6, step: 0.025}}
    n_modes: 19
    theta: 0
    gamma: 0.02
    gamma0: gamma
    network:
      links: [{from: j, to: j + 1, weight: 1 - delta*cos(pi*j)}]
    eta: 1                     # drives mode 0, at one end,
    drive_frequency: omega     # in the middle of the gap

figures:
  ssh_bands: {kind: line, sweep: ssh, x: delta, y: eigenmode_real, hue: branch}
  ssh_response:
    kind: heatmap
    sweep: ssh
    x: site
    y: delta
    value: site_power
    log: value
    limits: {value: [1e-3, null]}
