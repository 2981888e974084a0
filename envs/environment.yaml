# conda env create -f envs/environment.yaml && conda activate nhsync && pip install --no-deps .
name: nhsync
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - bagit==1.9.0
      - lazy-loader==0.6
      - matplotlib==3.11.2
      - netcdf4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - packaging==25.0
      - pillow==13.0.0
      - pint==0.25.3
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - rocrate==0.16.0
      - scipy==1.17.1
      - seaborn==0.13.2
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - xarray==2026.9.0
