site_name: genbif
site_description: Bifurcation surfaces of generalized models, continuation of specific ones, and both in one figure
# Pages are plain files, so the site can be read without a server.
use_directory_urls: false

theme:
  name: readthedocs
  # The theme would fetch this from another host. Pygments colours the code when the site is built.
  highlightjs: false
  navigation_depth: 2
extra_css: [_site/pygments.css, _site/style.css]
extra_javascript: [_site/search.js]
hooks: [docs/_site/hooks.py]
exclude_docs: |
  *.py
  *.dot
  __pycache__/

nav:
  - Start:
      - Home: index.md
      - Tutorial: tutorial.md
      - Ideas and terms: terms.md
      - Commands: commands.md
  - Models:
      - Model files: models.md
      - Generalized models: classes.md
      - XPPAUT, SBML and LaTeX: formats.md
  - Analyses:
      - Diagrams: diagrams.md
      - The audit: audit.md
      - Connections to cycles: connect.md
      - Attractors and chaos: attractors.md
      - Surfaces: surfaces.md
      - Combined figures: mapping.md
      - Sampling: sampling.md
      - Backends: backends.md
  - Studies:
      - Studies: studies.md
      - Reports: report.md
      - Jobs and clusters: clusters.md
      - Snakemake: snakemake.md
      - Papers and errata: papers.md
  - Reference:
      - Methods and their limits: method.md
      - Result formats: results.md
      - Benchmarks: benchmarks.md
      - Python API: api.md
  - Extending:
      - Writing a plugin: plugins.md
      - Architecture: architecture.md
      - Contributing: contributing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.highlight:
      extend_pygments_lang: [{name: jsonc, lang: json}]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 100
            members_order: source
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            filters: ["!^_"]
