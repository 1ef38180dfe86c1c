site_name: equiv
site_description: Decide when two pull control policies behave alike, or one is always ahead
strict: true
use_directory_urls: false  # so that the pages also open from a folder
exclude_docs: |
  *.py
  *.pyc
hooks: [docs/site_hooks.py]
extra_css: [site.css]

theme:
  name: readthedocs
  highlightjs: false  # it would load from elsewhere
  navigation_depth: 2

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
not_in_nav: /proofs/*/

nav:
  - Overview: index.md
  - Tutorial:
      - Three first jobs: tutorial.md
      - study.md
  - How-to:
      - policies.md
      - every-length.md
      - proofs.md
      - hybrids.md
      - reports.md
      - pictures.md
      - lines.md
      - evaluation.md
      - design.md
      - optimal.md
  - Reference:
      - commands.md
      - library.md
      - results.md
      - atlas.md
      - proofs/README.md
      - published.md
      - benchmarks.md
      - systems.md
      - compatibility.md
      - glossary.md
  - Background:
      - theory.md
      - closed-forms.md
      - checker.md
      - approximations.md
      - architecture.md
      - contributing.md
