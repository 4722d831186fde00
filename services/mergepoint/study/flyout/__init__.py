"""The fly-out simulator: aircraft that fly the published advisories, and report back.

It shares the airport and each type's fuel flow and speeds with the planner. Its atmosphere, its
navigation, and how its aircraft bank and slow down are its own. It steers by no advised time.
"""
