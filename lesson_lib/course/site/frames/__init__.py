"""The frames that the book's explorers switch between.

`jobs` finds the explorers, `grid` chooses their settings, `drawing` draws one explorer in a process
of its own, and `batch` runs those processes for whatever an earlier book does not already hold.
"""
