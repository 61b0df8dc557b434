# scripts/manual.py adds the front page, the reference and the navigation.
site_name: pylifedist
site_dir: build/site
use_directory_urls: false # So that the site can be read from disk.
hooks: [scripts/manual.py]

theme:
  name: readthedocs
  highlightjs: false # Pygments colours the code, so that the site fetches nothing.

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # A docstring describes only the arguments that need it, and often several at once.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            # What only carries records between layers is not public.
            filters:
              - "!^_"
              - "^__call__$"
              - "!^(at_links|law|links_of|nestings|scout|starts|structure|rows)$"
              - "!^(around|derivatives|design|model|of|optima|row_scores)$"
              - "!^(clusters|covariates|distribution|fitted_design|naming_idle_levels)$"
            extensions: ["scripts/manual.py:SharedDescriptions"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
