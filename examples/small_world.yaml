# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Do shortcuts help a ring against disorder? The plugin needs networkx.
seed: 7
results: results/small_world
plugins: [small_world.py]

sweeps:
  rewired:
    measure: long_time
    network: small_world
    axes: {p: [0, 0.1, 1]}            # the share of links that are rewired
    n_modes: 29
    g: 0.02
    sigma: {from: 0.002, to: 0.1, count: 8, spacing: log}
    realisations: 30

figures:
  shortcuts: {kind: line, sweep: rewired, x: sigma, y: z, hue: p, log: x}
