title: Adaptive Filters through q-Calculus
author: The qlms-lib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, _ext, "**.ipynb_checkpoints"]
bibtex_bibfiles: [references.bib]

# Where the book is published. Both may stay empty. docs/publishing.md explains them.
addresses:
  site: ""        # https://example.org/book: a downloaded notebook installs the library from here
  repository: ""  # https://github.com/OWNER/NAME, if public: turns on the Colab and Binder buttons

execute:
  # _ext/execution.py runs them instead, on all cores.
  execute_notebooks: "off"
  # A warning from a cell fails the build, like any other.
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

# _ext/buttons.py makes them instead, from the addresses above.
launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    assignments: _ext
    boxes: _ext
    buttons: _ext
    downloads: _ext
    execution: _ext
    notebook_pages: _ext
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    napoleon_use_ivar: true
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # Summaries are fetched, which a page opened from file:// may not do.
    html_show_search_summary: false
    html_context:
      # Without a default the theme logs an error on every page.
      default_mode: light
    html_theme_options:
      # Otherwise there are two search boxes, and the menu button is dead on phones.
      navbar_persistent: []
      home_page_in_toc: true
      use_download_button: true
