usage:
  mandatory-flags:
    desc: Snakemake must run in an environment that has nhsync; config/README.md says how.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
    report: true
  report: true
