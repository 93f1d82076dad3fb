format: jb-book
root: book/welcome
parts:
  - caption: Getting started
    chapters:
      - file: book/refresher
      - file: book/orientation
  - caption: 29 Elliptic equations
    chapters:
      - file: book/ch29/29_1_laplace
      - file: book/ch29/29_2_solution
      - file: book/ch29/29_3_boundaries
      - file: book/ch29/29_4_control_volumes
      - file: book/ch29/29_5_software
      - file: book/practice/ch29
  - caption: 30 Parabolic equations
    chapters:
      - file: book/ch30/30_1_heat_equation
      - file: book/ch30/30_2_explicit
      - file: book/ch30/30_3_implicit
      - file: book/ch30/30_4_crank_nicolson
      - file: book/ch30/30_5_two_dimensions
      - file: book/practice/ch30
  - caption: 31 Finite elements
    chapters:
      - file: book/ch31/31_1_general_approach
      - file: book/ch31/31_2_one_dimension
      - file: book/ch31/31_3_two_dimensions
      - file: book/ch31/31_4_software
      - file: book/practice/ch31
  - caption: Applications
    chapters:
      - file: book/applications/reactor
      - file: book/applications/quenching
      - file: book/applications/seepage
      - file: book/applications/string
      - file: book/applications/structures
  - caption: Going further
    chapters:
      - file: book/further/iteration
      - file: book/further/stability
      - file: book/further/advection
      - file: book/further/materials
      - file: book/further/elements
  - caption: The course
    chapters:
      - file: book/assignments/index
      - file: book/practice/projects
      - file: book/reference/problems
      - file: book/instructors
      - file: book/practice/papers
      - file: book/hosting
  - caption: Reference
    chapters:
      - file: book/reference/library
      - file: book/reference/api
      - file: book/reference/tour
      - file: book/reference/verification
      - file: book/reference/speed
      - file: book/reference/notation
      - file: book/reference/glossary
      - file: book/reference/differences
      - file: book/reference/contributing
