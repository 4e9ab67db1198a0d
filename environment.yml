# conda supplies Python. Every package comes from the lock file, as it does for make.
name: greedy-kaczmarz
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
