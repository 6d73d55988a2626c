channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - numpy=2.4
  - pandas=3.1
  - pyarrow=26.0
  - scipy=1.17
  - requests=2.34
  - urllib3=2
