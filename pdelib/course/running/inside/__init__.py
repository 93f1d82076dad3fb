"""Code that runs inside a student's kernel.

The kernel loads pdelib/course by its path, under the name ``_grader``, so that a notebook which
never imports pdelib does not wait for it. Imports of our own files are therefore relative here.
"""
