# `make docs` builds the manual into site/. A broken link, a broken anchor or a page that `nav` lacks fails the build.
site_name: o3m
site_description: A Monte Carlo simulator of wind farm operations and maintenance
strict: true
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false # A reader's browser then asks no other site for fonts.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
plugins: [search]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
nav:
  - Start:
      - About o3m: index.md
      - tutorial.md
      - glossary.md
  - Do a job: [fleet.md, portfolios.md, controller.md, budget.md, finance.md, end-of-life.md, operating-farm.md, wombat.md, calibration.md, records.md]
  - Describe a farm: [scenarios.md, weather.md, uncertainty.md]
  - Get answers: [results.md, comparing.md, studies.md, estimates.md, python.md, policies.md]
  - Understand the model: [model.md, operations.md, logistics.md, floating.md, wakes.md, loads.md, ageing.md, faults.md]
  - Know how far to trust it: [verification.md, data.md, performance.md]
  - Look something up:
      - scenario-reference.md
      - file-reference.md
      - output-reference.md
      - method-reference.md
      - command-reference.md
      - python-reference.md
  - Upgrade or contribute: [upgrading.md, architecture.md]
