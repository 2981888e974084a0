"""The config that ``nhsync init`` writes."""

STARTER = """\
# How strongly must unequal oscillators be coupled before their phases lock?
# Give this file's name to `nhsync run`, then open results/figures/transition.png.
# After an edit, a run solves only the cells that are new.
seed: 7

sweeps:                     # each gives results/datasets/<name>.nc and an overview figure
  locking:
    measure: [long_time]    # the final phases; add sync_time for how long they take to lock
    n_modes: 20             # oscillators, each coupled to one auxiliary mode
    realisations: 100       # random devices in each cell
    # A list or a range is an axis. Each combination of their values is a cell.
    g: {from: 0.01, to: 0.8, count: 14, spacing: log}     # the coupling strength
    sigma: [0.02, 0.04, 0.07]                             # the spread of the frequencies
    theta: pi/2             # the coupling's phase: pi/2 is dissipative; 0 never locks
    gamma: 1                # the oscillators' decay rate; a g above it makes them grow
    gamma0: gamma           # the auxiliary mode's; any parameter may be a formula
    # The other parameters, with their defaults:
    # omega: 1              # the oscillators' frequency
    # omega0: 1             # the auxiliary mode's frequency
    # eta: 0                # the drive
    # drive_frequency: 0
    # temperature: 0
    # modes: devices.csv    # measured oscillators, in place of n_modes and omega

figures:                    # each gives results/figures/<name>.pdf, .png and .csv
  transition:
    kind: line
    sweep: locking
    x: g                    # try g/sigma: the three curves become one
    y: z                    # the coherence: 1 if all phases are equal
    hue: sigma
    log: x
    limits: {y: [0, 1.05]}
    labels: {y: phase coherence z}

# plugins: [my_measures.py] # measures of your own

# archive:                  # needed by `nhsync archive`
#   title: My study
#   creators: [{name: My lab}]
#   license: CC-BY-4.0
"""
