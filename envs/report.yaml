channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - numpy=2.4
  - pandas=3.1
  - pyarrow=26.0
  - scipy=1.17
  - jinja2=3.1
  - matplotlib-base=3.11
  - xlsxwriter=3.3
