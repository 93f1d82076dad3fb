title: Partial Differential Equations, Numerically
author: The pdelib contributors
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [".*", ".*/**", pdelib, tests, dist, book/assignments/source]

execute:
  execute_notebooks: cache
  timeout: 300
  raise_on_error: true

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: book.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions: # the site's machinery; editing a page needs none of it
    book_build: book/_ext
    book_pages: book/_ext
    book_takeaway: book/_ext
  config:
    language: en
    autodoc_member_order: bysource
    autodoc_typehints: none
    book_lite: true # false leaves out JupyterLite and the Run links
    default_role: py:obj # a `name` in a docstring links to its entry
    exercise_style: solution_follow_exercise
    math_numfig: false # equations count from 1 on each page
    mathjax3_config: { chtml: { matchFontHeight: false, scale: 1.13 } } # folded text has no height
    myst_heading_anchors: 3 # so that a link can name a section by its heading
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_ipywidgets_js: {} # the sliders need no script from outside
    nb_merge_streams: true
    nb_render_text_lexer: none
    latex_domain_indices: false
    latex_elements:
      extraclassoptions: openany
      pxunit: 0.58bp # so that a figure's labels are the size of the text
      preamble: |
        \setcounter{secnumdepth}{-2} % the titles carry the textbook's numbers
        \AddToHook{cmd/chapter/before}{\setcounter{equation}{0}}
        \newcolumntype{T}{L} % the cells of a table are not justified
        \setmonofont{DejaVuSansMono}[Path=./, Extension=.ttf, Scale=0.85, HyphenChar=None,
          BoldFont=*-Bold, ItalicFont=*-Oblique, BoldItalicFont=*-BoldOblique]
    html_static_path: [book/_static]
    html_css_files:
      - [book.css, { priority: 900 }]
      - [pictures.css, { priority: 900 }]
      - [questions.css, { priority: 900 }]
      - [run.css, { priority: 900 }]
    html_js_files: [accessibility.js, folds.js, pictures.js, run.js, scrolling.js]
    html_context: { default_mode: auto } # the theme logs an error without it
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: [] # one search bar, not two
      search_bar_text: Search this book
