"""People served: those who can all have their traffic at once, through the air and over links that work.

Only people who are connected on paper count. Each is given a radio and a route, so the figure can be met.
"""
