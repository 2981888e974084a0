# conda env create -f envs/environment.yaml && conda activate nhsync && pip install --no-deps .
name: nhsync
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - bagit==1.9.0
      - cloudpickle==3.1.3
      - lazy-loader==0.6
      - matplotlib==3.11.2
      - netcdf4==1.7.6; sys_platform != 'darwin'
      - netcdf4==1.7.4; sys_platform == 'darwin'
      - numba==0.68.1; sys_platform != 'darwin' or platform_machine != 'x86_64'
      - numba==0.62.1; sys_platform == 'darwin' and platform_machine == 'x86_64'
      - numpy==2.4.6; sys_platform != 'darwin' or platform_machine != 'x86_64'
      - numpy==2.3.5; sys_platform == 'darwin' and platform_machine == 'x86_64'
      - packaging==25.0
      - pillow==13.0.0
      - pint==0.25.3
      - pydantic==2.14.4
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rocrate==0.16.0
      - scikit-rf==2.3.0
      - scipy==1.17.1
      - seaborn==0.13.2
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0; sys_platform == 'linux'
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - xarray==2026.9.0
