site_name: pyisw and isw
site_description: Intrinsic sliced Wasserstein tests for collections of distributions
site_dir: build/site
use_directory_urls: false # so that the site can be read from disk

# Paths below are from the root of the repository. The hook gathers the pages.
hooks: [scripts/site_pages.py]

nav:
  - Home: README.md
  - Getting started:
      - In Python: vignettes/getting-started-python.md
      - In R: vignettes/getting-started.md
      - How slicing works: docs/slicing.md
  - Worked examples:
      - vignettes/time-of-day.md
      - vignettes/nhanes.md
      - vignettes/map.md
      - vignettes/tree.md
      - vignettes/sphere-and-mesh.md
      - vignettes/connectome.md
      - vignettes/covariates.md
      - vignettes/fdanova.md
  - Guide:
      - docs/choosing.md
      - docs/designs.md
      - docs/dependence.md
      - docs/clouds-and-trees.md
      - docs/inputs.md
      - docs/where.md
      - Which taxa and cells: docs/local.md
      - docs/plots.md
      - docs/performance.md
  - Evidence:
      - docs/method.md
      - docs/calibration.md
      - docs/omnibus.md
      - docs/adaptive.md
      - docs/rivals.md
      - docs/paper.md
  - Reference:
      - Names in both languages: docs/reference.md
      - Python API: api.md
      - docs/upgrading.md
      - docs/glossary.md
      - docs/bibliography.md
  - For contributors:
      - CONTRIBUTING.md
      - docs/development.md

# `mkdocs build --strict` fails on any warning.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

extra_css: [docs/site.css]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # Typed keywords are documented by name, though the signature has only `**options`.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            extensions: [scripts/site_pages.py:SplitSharedEntries]
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
