"""Keep grades.csv, with all that the instructor has typed in it. Start at `sheet`.

`row` adds up one student's marks, and `memory` is what one run leaves for the next.
"""
