site_name: rmlsa-planner
site_dir: build/site
use_directory_urls: true # or search.md would overwrite the page of search results
strict: true
exclude_docs: tools/
hooks: [docs/tools/hooks.py]
watch: [CHANGELOG.md]

theme:
  name: readthedocs
  highlightjs: false # it would come from the network; Pygments colours the code instead
  navigation_depth: 2
extra_css: [code.css, style.css]

markdown_extensions:
  - codehilite: { guess_lang: false }
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - concepts.md
      - tutorial.md
      - faq.md
      - glossary.md
  - How to:
      - writing.md
      - your-files.md
      - paper-study.md
      - lanes.md
      - costs.md
      - certificates.md
      - cluster.md
  - Reference:
      - problem.md
      - channels.md
      - commands.md
      - flags.md
      - api.md
      - reference.md
      - files.md
      - heuristics.md
      - studies.md
      - results.md
      - suites.md
      - machines.md
  - Mathematics:
      - search.md
      - bounds.md
      - ilp.md
      - learning.md
      - Lanes, channels and costs: features.md
      - verifier.md
  - Measurements:
      - benchmarks.md
      - The paper's gaps: gap-study.md
      - paper.md
  - Project:
      - changelog.md
      - contributing.md
