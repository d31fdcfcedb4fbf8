"""A terminal built from names and plain lists. A pandas frame's columns work just as well."""

import truckdispatch_env as td

terminal = td.Terminal(
    names=["QC1", "QC2", "A", "B", "gate"],
    kinds=["quay", "quay", "yard", "yard", "parking"],
    mean_seconds=[100, 120, 60, 70, None],
    x=[0, 80, 0, 200, 300],
    y=[0, 0, 250, 250, 100],
    speed=5,  # metres a second; or give travel, in seconds
)
work = td.Work(
    source=["QC1", "QC1", "A", "B", "B", "QC2"],
    destination=["A", "B", "QC1", "QC2", "QC2", "A"],
    releases=[0, 0, 0, 0, 600, 600],
    vessels=["Ada", "Ada", "Ada", "Bea", "Bea", "Bea"],
)
scenario = td.Scenario(terminal, work, td.Settings(trucks=3, start="gate"))

for agent in ("h1", "h2", "company"):
    print(agent, round(td.simulate(scenario, agent).objective))
