"""The book's questions. To add one, copy a function in any of these files, and change it."""

from ..variants import Question
from . import (
    ch29_boundaries,
    ch29_laplace,
    ch29_volumes,
    ch30_explicit,
    ch30_implicit,
    ch31_rods,
    ch31_triangles,
)

FILES = [
    ch29_laplace,
    ch29_boundaries,
    ch29_volumes,
    ch30_explicit,
    ch30_implicit,
    ch31_rods,
    ch31_triangles,
]

# Every question in those files, by name, in the order in which they are written.
QUESTIONS = {
    found.name: found
    for file in FILES
    for found in vars(file).values()
    if isinstance(found, Question)
}
