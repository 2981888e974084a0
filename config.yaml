# yaml-language-server: $schema=workflow/schemas/config.schema.json
#
# The figures and claims of Rohn, Schmidt and Genes, arXiv:2111.02201. The paper prints no
# parameters except those of Fig. 4, so all others here are ours.
#
# Edit a value and run `make` again: only new cells are solved. A parameter given as a list or a
# range is an axis. For a study of your own, `nhsync init` writes a much shorter file to start from.
# docs/reference/keys.md lists every key, and docs/paper.md says what each result shows.

seed: 7
results: results
claims: true # judge the paper's statements; needs the sweeps and studies by the names below

# For every sweep that does not say otherwise. With omega0 = omega and gamma0 = gamma, every theta
# meets the undriven condition; the figures named *_law need that, so change them in pairs.
defaults:
  n_modes: 100
  omega: 1
  omega0: 1
  gamma: 0.1
  gamma0: 0.1
  realisations: 100

sweeps:
  # Fig. 1c, d: a hundred phases lock. Figs. 1 to 3 have g below gamma, so that every mode decays.
  locking:
    measure: [sync_time, dynamics]
    n_modes: 100
    theta: pi/2
    g: 0.05
    drive_frequency: 1 # with no drive, this only picks the frame that turns with the modes
    times: {from: 0, to: 160, count: 321}
    sample_paths: 100 # every mode of the first realisation

  # Fig. 2a: how fast they lock, against theta.
  sync_vs_theta:
    measure: [sync_time]
    realisations: 400
    theta: [0, pi/32, pi/16, 3*pi/32, pi/8, 5*pi/32, 3*pi/16, pi/4, 5*pi/16, 3*pi/8, pi/2]
    g: [0.02, 0.04, 0.06, 0.08]

  # Fig. 2b: the same against g.
  sync_vs_g:
    measure: [sync_time]
    realisations: 400
    theta: [pi/16, pi/8, pi/4, pi/2]
    g: {from: 0.01, to: 0.09, count: 9}

  # Where locking beats decay, and where 1/τ_sync stops being linear in g: a lossier auxiliary mode.
  sync_vs_loss:
    measure: sync_time
    n_modes: [1, 3, 10, 100]
    g: [0.03, 0.06, 0.09]
    gamma0: [0.1, 0.3, 1]

  # Fig. 3a: two oscillators under thermal noise, without and with a drive.
  noise_paths:
    measure: [dynamics]
    realisations: 5000
    n_modes: 1
    g: 0.08
    eta: [0, 0.01]
    drive_frequency: 1
    temperature: 1e-6
    noise: isotropic # for which the variances have closed forms
    times: {from: 0, to: 1000, count: 501}

  # Fig. 3a: the same against the temperature.
  noise_vs_temperature:
    measure: [long_time, dynamics]
    realisations: 2000
    n_modes: 1
    g: 0.08
    eta: [0, 0.01]
    drive_frequency: 1
    temperature: {from: 1e-10, to: 1, count: 11, spacing: log}
    noise: isotropic
    times: {from: 0, to: 500, count: 251}

  # The paper's noise beside that of a real bath, in a passive pair, down to the vacuum.
  bath_noise:
    measure: [long_time]
    n_modes: 1
    g: 0.05
    eta: [0, 0.18]
    drive_frequency: 1
    temperature: {from: 0.01, to: 10, count: 10, spacing: log}
    noise: [momentum, isotropic, bath]
    occupation: [classical, quantum]

  # Fig. 3b: frequency disorder splits the phases into two groups.
  disorder:
    measure: [long_time]
    realisations: 400
    theta: [pi/16, pi/4, pi/2]
    g: 0.05
    sigma: [0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1]

  # Theta, g, sigma and the temperature at once, under a drive.
  four_axes:
    measure: [sync_time, long_time]
    realisations: 40
    n_modes: 10
    eta: 1
    drive_frequency: matched # on the driven synchronisation condition in every cell
    theta: {from: pi/24, to: pi/2, count: 12}
    g: {from: 0.0075, to: 0.09, count: 12}
    sigma: [0.01, 0.05, 0.2]
    temperature: [0, 0.01, 1]

  # Eqs. 3 and 4: where the modes lock in phase. Closed forms alone, so the grids can be fine.
  conditions_undriven:
    measure: theory
    theta: {from: -pi, to: pi, count: 97}
    g: 0.7
    omega: 2
    omega0: {from: 0, to: 4, count: 61}
    gamma: 0.5
    gamma0: [0.2, 0.8] # the printed inequality is right for gamma0 < gamma, and reversed above
  conditions_driven:
    measure: theory
    theta: {from: -pi, to: pi, count: 97}
    g: [0.4, 0.8] # at the larger g, the coupling's gain can outgrow the drive
    omega: 2
    omega0: 2.6
    gamma: 0.5
    gamma0: 0.5
    eta: 1
    drive_frequency: {from: 0, to: 4, count: 61}

  # Past the paper: the synchronisation time against N, and under a drive.
  sync_vs_size:
    measure: sync_time
    realisations: 40
    g: 0.05
    n_modes: [1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5]
    theta: [0.05, pi/2]
  driven_sync:
    measure: sync_time
    realisations: 50
    theta: [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, pi/2]
    g: 0.01
    eta: {from: 1e-3, to: 1e3, count: 13, spacing: log}
    drive_frequency: matched # solved from Eq. 4 in each cell

  # Past the paper: the width c(g, theta) under weak disorder, and z against the N → ∞ limit.
  disorder_width:
    measure: long_time
    theta: {from: pi/12, to: 11*pi/12, count: 11}
    g: [0.02, 0.04, 0.08]
    sigma: [1e-4, 1e-3]
    eta: [0, 1]
    drive_frequency: matched
  disorder_vs_size:
    measure: long_time
    n_modes: [10, 100, 1000]
    g: 0.05
    sigma: {from: 3e-3, to: 30, count: 17, spacing: log}
    eta: [0, 1]
    drive_frequency: matched

  # Past the paper: the disorder that halves the coherence, found in each cell.
  critical_disorder:
    measure: long_time
    theta: [pi/6, pi/4, pi/3, 5*pi/12, pi/2]
    g: [0.02, 0.05, 0.08]
    eta: [0, 1]
    drive_frequency: matched
    sigma: {find: z = 0.5, between: [0.01, 1], spacing: log, scan: 5}

studies: # small computations that are not grids; each gives one dataset
  sync_vs_theta_fit: {kind: fit, sweep: sync_vs_theta, x: sin(theta), y: 1/tau_sync}
  sync_vs_g_fit: {kind: fit, sweep: sync_vs_g, x: g, y: 1/tau_sync}

  # Eq. 5: the amplitude and phase equations, beside the linear solution.
  polar:
    kind: polar
    n_modes: 5
    theta: pi/3
    g: 0.4
    gamma: 0.5
    gamma0: 0.5
    eta: [0, 0.2]
    drive_frequency: 1 + 0.5/sqrt(3) # on Eq. 4
    times: {from: 0, to: 20, count: 401}

  # Eqs. 6-9: the Kuramoto basis.
  kuramoto:
    kind: kuramoto
    n_modes: 5
    theta: pi/3
    g: 0.4
    omega0: 1.2
    gamma: 0.7
    gamma0: 0.6
    eta: [0, 0.2]
    drive_frequency: 1.2
    times: {from: 0, to: 20, count: 401}

  # Fig. 4, at the paper's own values; and the lossy mode that gives a wanted g and theta.
  lossy_mode:
    kind: lossy_mode
    omega: 1
    gamma1: 0.01
    gamma2: 0.012
    g1: 0.5
    g2: 0.5
    lossy_frequency: 1
    lossy_gamma: 10
    detuning: {from: -0.2, to: 0.2, count: 401}
    g: 0.025
    theta: {from: pi/12, to: 11*pi/12, count: 21}

  # Random systems, evolved by dense linear algebra, on which the conditions are judged.
  random_models: {kind: random_models, cases: 1000}

figures: # every sweep also gets an overview, unasked
  fig1ab_coupling: {kind: schematic}
  fig1cd_locking: {kind: locking, sweep: locking}
  fig2_sync_time: {kind: sync_time, against_theta: sync_vs_theta, against_g: sync_vs_g}
  fig3a_noise: {kind: noise, paths: noise_paths, temperatures: noise_vs_temperature}
  fig3b_disorder: {kind: disorder, sweep: disorder}
  fig4_lossy_mode: {kind: lossy_spectrum, study: lossy_mode}

  eq3_undriven_condition: {kind: phase_diagram, sweep: conditions_undriven}
  eq4_driven_condition: {kind: phase_diagram, sweep: conditions_driven}
  eq5_polar: {kind: polar, study: polar}
  eq9_kuramoto: {kind: kuramoto, study: kuramoto}

  paper_noise_and_bath:
    {kind: line, sweep: bath_noise, x: temperature, y: phase_variance, hue: noise,
     column: occupation, row: eta, log: [x, y]}
  lossy_mode_design: {kind: lossy_design, study: lossy_mode}
  size_law: {kind: size_law, sweep: sync_vs_size}
  driven_law: {kind: driven_law, sweep: driven_sync}
  width_law: {kind: width_law, sweep: disorder_width}
  coherence_law: {kind: coherence_law, sweep: disorder_vs_size}
  critical_disorder: {kind: critical_disorder, sweep: critical_disorder}

  four_axes_sync_time:
    kind: heatmap
    sweep: four_axes
    x: theta
    y: g
    value: tau_sync
    column: sigma
    select: {temperature: 0} # τ_sync does not depend on T
    title: Mean over the modes that synchronise
  four_axes_coherence:
    kind: heatmap
    sweep: four_axes
    x: theta
    y: g
    value: z
    column: sigma
    row: temperature
  four_axes_variance:
    kind: heatmap
    sweep: four_axes
    x: theta
    y: g
    value: phase_variance
    column: sigma
    row: temperature
    log: [value]

archive: # what `make archive` says of the results; put your own names here before you deposit them
  title: "Phase synchronisation under non-Hermitian coupling: datasets, figures and checked claims"
  creators: [{name: The nhsync contributors}]
  license: CC-BY-4.0
  description: >-
    An independent numerical study of J. Rohn, K. P. Schmidt and C. Genes, "Phase synchronization
    in dissipative non-Hermitian coupled quantum systems", arXiv:2111.02201. The authors of that
    paper are not the creators of this archive.
  keywords: [phase synchronisation, non-Hermitian physics, Kuramoto model, open quantum systems]
