# conda env create -f envs/environment.yaml, then: pip install .
# Jobs always run in the Python that started Snakemake, so this is not for --software-deployment-method.
name: n2oflow
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip: [-r requirements.txt]
