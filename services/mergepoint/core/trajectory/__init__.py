"""The one trajectory model: a route and an instruction, flown as a path in four dimensions.

The planner, the advisory's path and the tracker all ask it. The checker and the fly-out do not.
"""
