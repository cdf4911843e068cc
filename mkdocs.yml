site_name: sojourn
site_description: Agent-based models of fleeting contact
site_dir: build/site
use_directory_urls: false # so that the site opens without a server
strict: true
exclude_docs: tools/
extra_css: [site.css]
hooks: [docs/tools/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would need the network
  palette: { primary: blue grey, accent: deep orange }
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/api] # filled by the hooks
          options:
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warnings: false # related arguments share an entry
            docstring_section_style: list
            heading_level: 3
            members: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false # those of `run` repeat the tables of the models
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/study.md
      - guides/forecast.md

      - guides/uncertainty.md
      - guides/agents.md
      - guides/sweeps.md
      - guides/contacts.md
      - guides/geography.md
      - guides/outbreaks.md
      - guides/mesa.md
      - app.md
  - Models:
      - models/well-mixed.md
      - models/travel.md
      - models/network.md
      - models/pair-sis.md
      - models/partnership.md
      - models/partnership-sis.md
      - models/coupled-maps.md
      - models/dispersal.md
      - reproduction.md
  - Reference:
      - reference/api.md
      - reference/diseases.md
      - reference/changes.md
      - reference/experiments.md
      - reference/fitting.md
      - reference/agents.md
      - reference/subclassing.md
      - reference/crosscheck.md
      - reference/command-line.md
      - reference/app.md
      - reference/files.md
      - reference/case-counts.md
      - reference/saved-formats.md
      - glossary.md
  - Internals:
      - performance.md
      - benchmarks.md
      - architecture.md
      - compiler.md
      - source/CONTRIBUTING.md
