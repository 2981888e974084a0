# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# What does opening a ring do, if its links are stronger one way? This is Hatano and Nelson's chain.
results: results/skin_effect

sweeps:
  skin:
    measure: [eigenmodes, profile]
    axes: {h: [0.1, 0.2, 0.4]}
    n_modes: 39
    g: 0.04
    network:
      links:
        - {from: j, to: j + 1, weight: exp(h)}
        - {from: j + 1, to: j, weight: exp(-h)}
      directed: true
      boundary: [periodic, open]

figures:
  skin_spectra: {kind: eigenvalues, sweep: skin, hue: h, column: boundary}
  skin_profile: {kind: line, sweep: skin, x: site, y: site_share, hue: h, column: boundary, log: y}
