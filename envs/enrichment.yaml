channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python=3.11
  - numpy=2.4
  - pandas=3.1
  - pyarrow=26.0
  - scipy=1.17
  - gseapy=1.3.1
