site_name: truck-dispatch
site_description: A Gymnasium environment and benchmark for truck dispatching in a container terminal
strict: true
hooks: [scripts/manual.py]
watch: [CONTRIBUTING.md, examples, truckdispatch_env]

nav:
  - Start:
      - index.md
      - glossary.md
  - How to:
      - Train and rank:
          - train_and_rank.md
          - agents.md
          - learning.md
          - leaderboard.md
      - Write an agent:
          - write_a_rule.md
          - own-agent.md
      - Study your terminal:
          - export_to_fleet.md
          - your-terminal.md
          - exports.md
          - histories.md
          - viewing.md
      - Dispatch live:
          - live.md
          - service.md
  - Reference:
      - envs.md
      - features.md
      - situation.md
      - model.md
      - disruptions.md
      - terminals.md
      - files.md
      - figures.md
      - commands.md
      - api.md
  - Results:
      - results.md
      - paper.md
      - fleet.md
      - optimality.md
      - speed.md
  - Design:
      - architecture.md
      - gahh.md
      - contributing.md

theme:
  name: material
  font: false
  icon:
    logo: material/truck
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

extra_css: [style.css]

extra:
  generator: false
  # The plugin `offline` loads a script from the network unless one of this name is listed.
  polyfills: [assets/iframe-worker.js]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., agents]
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
            show_symbol_type_toc: true
            signature_crossrefs: true
            docstring_section_style: list

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
