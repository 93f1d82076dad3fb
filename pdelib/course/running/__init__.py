"""Run one notebook with the master's tests, and score it. Start at `scoring`.

`notebooks` reads it, and `plan` decides what runs in which order. `exam` sends that to a `kernel`
in a scratch `workspace`. `answers` then collects what a person has to mark.
"""
