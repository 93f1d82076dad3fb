format: jb-book
root: book/welcome
parts:
  - caption: Getting started
    chapters:
      - file: book/orientation
  - caption: 29 Elliptic equations
    chapters:
      - file: book/ch29/29_1_laplace
      - file: book/ch29/29_2_solution
  - caption: Reference
    chapters:
      - file: book/reference/contributing
