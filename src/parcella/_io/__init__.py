"""Reading images from files, and writing results to them.

Every route reads alike. `sources` finds the format, whose opener describes what the file holds as
a `stack.Stack` without reading it. `reading` then decides what each axis is for.
"""
