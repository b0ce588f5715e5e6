site_name: kcut
strict: true
use_directory_urls: false  # so that the built site also opens from a folder
hooks: [tools/manual.py]
watch: [src, README.md, CHANGELOG.md]
validation:
  omitted_files: warn
  anchors: warn
not_in_nav: LICENSE.md

theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another site

markdown_extensions:
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false}
            docstring_section_style: list
            heading_level: 3
            separate_signature: true
            show_signature_annotations: false
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Tutorials:
      - tutorials/groups.md
      - tutorials/year_group.md
      - tutorials/project_teams.md
      - tutorials/folds.md
      - tutorials/loads.md
      - tutorials/cuts.md
  - Guides:
      - terms.md
      - page.md
      - tables.md
      - wishes.md
      - studies.md
      - inference.md
      - folds.md
      - features.md
      - loads.md
      - graphs.md
      - qubo.md
      - scale.md
      - files.md
      - certificates.md
      - starting.md
      - examples/README.md
  - Reference:
      - commands.md
      - api.md
      - reference.md
      - specification.md
      - limits.md
      - performance.md
      - CHANGELOG.md
  - Theory:
      - mathematics.md
      - relaxation.md
      - paper.md
      - experiments.md
      - references.md
  - Contributing:
      - development.md
      - benchmarks/README.md
      - extending/objectives.md
      - extending/moves.md
      - extending/constraints.md
      - extending/wishes.md
      - extending/proofs.md
