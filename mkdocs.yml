site_name: n2oflow
site_description: From raw field measurements of soil N2O to seasonal totals, figures and a report
use_directory_urls: false
exclude_docs: |
  _site/*.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
  navigation_depth: 2
extra_css: [_site/style.css]
hooks: [docs/_site/hooks.py]
validation:
  omitted_files: warn
  anchors: warn
not_in_nav: |
  evidence/*
nav:
  - index.md
  - Starting:
      - first-study.md
      - init.md
      - running.md
      - report.md
      - findings.md
      - review.md
      - results.md
      - cluster.md
      - python.md
  - Stages:
      - gc.md
      - chamber.md
      - gases.md
      - automatic-chambers.md
      - soil.md
      - tracer.md
      - profile.md
      - ec.md
      - ec-files.md
      - ec-screening.md
      - budget.md
      - designs.md
      - response.md
      - landscape.md
  - Reference:
      - tables.md
      - settings.md
      - columns.md
      - finding-kinds.md
      - reference.md
      - limits.md
      - architecture.md
  - Evidence:
      - evidence.md
      - reproduce.md
