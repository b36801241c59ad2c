site_name: spacy-treener
site_description: Tree-structured named entities for spaCy
site_dir: build/site
strict: true
# The built pages can also be opened as files, though without search.
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md]
extra_css: [site.css]

theme:
  name: material
  font: false  # Nothing is loaded from another host.
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: {icon: material/weather-night, name: Switch to the dark theme}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: {icon: material/weather-sunny, name: Switch to the light theme}

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Home: index.md
  - getting-started.md
  - Guides:
      - your-data.md
      - tei.md
      - spreadsheet.md
      - transformer.md
      - starter.md
      - scaling.md
      - annotating.md
      - serve.md
      - spacy.md
  - Reference:
      - commands.md
      - components.md
      - api.md
      - trees.md
      - formats.md
      - tables.md
      - linking.md
      - scores.md
      - evaluation.md
      - noise.md
      - limits.md
  - Other methods:
      - presets.md
      - rules.md
      - two-phase.md
      - joint.md
      - representations.md
  - Background:
      - how-it-works.md
      - benchmarks.md
      - architecture.md
      - glossary.md
      - bibliography.md
