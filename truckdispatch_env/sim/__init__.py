"""The terminal's rules, in compiled code. Every env, agent and report runs on these functions.

Nothing here checks a bound: a State is built only from a validated Scenario.
"""
