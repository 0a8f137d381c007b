site_name: pyisw and isw
site_description: Intrinsic sliced Wasserstein tests for collections of distributions
site_dir: build/site
use_directory_urls: false # so that the site can be read from disk

# Paths below are from the root of the repository. The hook gathers the pages.
hooks: [scripts/site_pages.py]

nav:
  - Home: README.md
  - Tutorials:
      - vignettes/getting-started-python.md
      - vignettes/getting-started.md
      - vignettes/microbiome-python.md
      - vignettes/microbiome.md
      - vignettes/cells-python.md
      - vignettes/cells.md
      - vignettes/map.md
      - vignettes/fdanova.md
  - How to:
      - docs/designs.md
      - docs/inputs.md
      - docs/domains.md
      - docs/findings.md
  - Reference:
      - Names in both languages: docs/reference.md
      - Python API: api.md
      - docs/upgrading.md
      - docs/bibliography.md
      - CONTRIBUTING.md
      - docs/development.md
  - Evidence:
      - docs/method.md
      - docs/calibration.md
      - docs/rivals.md
      - docs/performance.md
      - docs/paper.md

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
