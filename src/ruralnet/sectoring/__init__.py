"""Choosing access radios: how many a site has, where they point and on which channels.

The audit uses it to point the radios of a plan that does not say, and `aim: service` to choose sites too. Its
count of people is an estimate that steers the search. No published figure comes from it.
"""
