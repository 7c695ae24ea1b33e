site_name: sampledesign
strict: true
# Links name files, not folders, so that the site opens from disk.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # nothing is fetched from the network
  palette:
    primary: blue grey
  features:
    - navigation.sections
    - navigation.footer
extra_css:
  - manual.css

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks:
  - docs/expand_reference.py

# The search plugin is left out: from disk, it works only with a script from a CDN.
plugins:
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "!^model_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - tutorial.md
  - glossary.md
  - Designing:
      - commands.md
      - scenario.md
      - outlines.md
      - solids.md
      - tables.md
      - drillholes.md
      - coordinates.md
      - files.md
      - checks.md
      - design.md
      - maps.md
      - orebodies.md
      - hot-spots.md
      - surveys.md
      - certificate.md
      - report.md
  - Other studies:
      - fit.md
      - estimate.md
      - spacing.md
      - sweep.md
      - validate.md
  - Python:
      - toolkit.md
      - api.md
  - The numbers:
      - method.md
      - published-figures.md
      - performance.md
