"""The book's practice questions, and what a lecturer needs to set them or to write another."""

from .bank import QUESTIONS
from .papers import set_exam
from .sketch import Sketch
from .variants import Generator, Part, Variant, question, require

__all__ = ["QUESTIONS", "Generator", "Part", "Sketch", "Variant", "question", "require", "set_exam"]
