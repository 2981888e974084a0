# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# What does a loop round an exceptional point do to the two eigenvalues of a dimer?
# The point lies at theta = pi/2 and a detuning of 2g.
results: results/exceptional_point

sweeps:
  loop:
    measure: eigenmodes
    axes:
      phi: {from: 0, to: 2 pi, count: 61}   # the angle along the loop
      middle: [2, 2.8]                      # the detuning at its middle, in units of g
    follow: phi
    n_modes: 1
    g: 0.05
    omega0: omega + g*(middle + 0.5*cos(phi))
    theta: pi/2 + 0.25*sin(phi)

figures:
  loop_branches: {kind: eigenvalues, sweep: loop, hue: phi, column: middle}
