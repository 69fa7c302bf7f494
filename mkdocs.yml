site_name: acausal
site_description: Equation-oriented modelling of transient two-phase flow, heat pumps and refrigeration cycles
use_directory_urls: false  # so that site/index.html opens without a server
exclude_docs: "*.py"
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features: [content.code.copy, navigation.footer, navigation.indexes, navigation.tabs, toc.follow]
extra_css: [style.css]

markdown_extensions:
  - admonition
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/docstring_sections.py]
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            filters: ["!^_", "!^(equations|initial_equations|assembled_equations|events)$"]
            heading_level: 2
            inherited_members: false
            line_length: 90
            merge_init_into_class: true
            separate_signature: true
            show_root_toc_entry: false
            show_source: false

nav:
  - Home: index.md
  - Tutorial:
      - tutorial.md
      - migrating.md
  - How-to guides:
      - how-to/data-sheets.md
      - how-to/fit-a-log.md
      - how-to/best-charge.md
      - how-to/write-a-part.md
      - how-to/write-a-closure.md
      - how-to/write-a-medium.md
      - troubleshooting.md
  - Reference:
      - Modelling:
          - language.md
          - parts.md
          - exchangers.md
          - fluids.md
          - closures.md
      - Plants:
          - ready-systems.md
          - cycles.md
          - systems.md
          - gallery.md
      - Running:
          - command-line.md
          - files.md
          - results.md
          - steady.md
          - studies.md
  - API:
      - api/index.md
      - api/acausal.md
      - api/studies.md
      - api/fluid.md
      - api/exchangers.md
      - api/thermal.md
      - api/control.md
      - api/media.md
      - api/closures.md
      - api/slip.md
      - api/friction.md
      - api/heat-transfer.md
      - api/surfaces.md
      - api/datasheets.md
      - api/reports.md
      - api/regularization.md
      - api/systems.md
  - Explanation:
      - pipe.md
      - validation.md
      - machines.md
      - compiler.md
      - driver.md
      - speed.md
      - bibliography.md
  - Contributing: contributing.md
