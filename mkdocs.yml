# `make docs` builds the manual into site/. Neither the build nor the pages need the internet.
site_name: nhsync
site_description: Exact sweeps, searches and fits for linear oscillators with non-Hermitian coupling
use_directory_urls: false
hooks: [docs/theme/hooks.py]
exclude_docs: |
  theme/*.py
  __pycache__/
extra_css: [theme/manual.css]

theme:
  name: material
  font: false
  icon: {logo: material/sine-wave}
  palette: {primary: blue grey, accent: deep orange}
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight

markdown_extensions:
  - md_in_html
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors are those that GitHub gives, so a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial:
      - tutorial.md
      - install.md
  - Guides:
      - guides/regenerate.md
      - guides/network.md
      - guides/threshold.md
      - guides/fit.md
      - guides/cluster.md
      - guides/publish.md
  - Physics and methods:
      - model.md
      - observables.md
      - paper.md
      - scattering.md
      - errors.md
      - methods.md
      - performance.md
  - Gallery:
      - gallery.md
      - paper-figures.md
      - examples.md
      - notebook.md
  - Reference:
      - Look up a name:
          - reference/keys.md
          - reference/measures.md
          - reference/figures.md
          - reference/commands.md
          - reference/python.md
          - glossary.md
      - Each feature in full:
          - config.md
          - networks.md
          - searches.md
          - fitting.md
          - figures.md
          - python.md
          - running.md
          - upgrades.md
          - slurm.md
          - archiving.md
          - formats.md
  - Contributing:
      - contributing.md
      - architecture.md
      - extending.md
