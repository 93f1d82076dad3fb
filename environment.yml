# For conda and Windows: conda env create -f environment.yml, then conda activate pdelib.
name: pdelib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .
      # the library
      - numpy>=1.26
      - scipy>=1.12
      - matplotlib>=3.8
      - tqdm>=4.66
      # the book
      - jupyter-book>=1.0.4,<2
      - jupyterlab>=4.5
      - jupyterlab-myst>=2.4
      - ipykernel>=6.29
      - ipywidgets>=8.1
      - pillow>=10
      - sphinx-exercise>=1.2
      - sphinx-mathjax-offline>=0.0.2
      - meshio>=5.3.5
      - scikit-fem>=10
      - jupyterlite-core>=0.8.7
      - jupyterlite-pyodide-kernel>=0.8.7
      # grading
      - nbgrader>=0.9.5
      - psutil>=5.9
      - mistune>=3
      - turbohtml>=1.16.1
      # tests
      - pytest>=8.2
      - nbval>=0.11
      - playwright>=1.52
      - axe-playwright-python>=0.1.8
      - hatchling>=1.25
      - ruff>=0.8
      - mypy>=1.11
      - import-linter>=2.6
      - pytest-xdist>=3.6
      - filelock>=3.12
      - deno>=2.4
      - check-jsonschema>=0.33
