"""How large each table of a State is."""

from __future__ import annotations

from functools import lru_cache

from truckdispatch_env.sim._numba.layout import Layout
from truckdispatch_env.sim._numba.simd import WIDTH, padded
from truckdispatch_env.sim.estimates import ESTIMATES, WORK_IN_VIEW
from truckdispatch_env.sim.records import AGENDA_MARGIN


@lru_cache(maxsize=64)
def layout_for(
    *,
    windows: int,
    horizons: int,
    quays: int,
    places: int,
    blocks: int,
    cranes: int,
    vessels: int,
    fleet: int,
    work: int,
    lists: int,
    events: int,
    relocates: bool,
    reshuffles: bool,
    operations: int,
    dispatches: int,
) -> Layout:
    lot_columns = [name for name in ESTIMATES if name.startswith("lot_")]
    shapes = {
        "rules": (),
        "clock": (),
        "accrued": (),
        "env": (),
        "horizons": (horizons,),
        "windows": (windows,),
        "totals": (horizons,),
        "quays": (quays,),
        "unfinished": (padded(quays),),
        "capacity": (horizons, padded(quays)),
        "supply": (horizons, padded(quays)),
        "arrivals": (padded(fleet),),
        "sent_trucks": (padded(fleet) // WIDTH, padded(quays)),
        "line": (fleet,),
        "is_at_quay": (fleet,),
        "has_news": (padded(fleet),),
        "to_source": (padded(quays),),
        "next_loaded": (padded(quays),),
        "accounts": (quays,),
        "places": (places,),
        "cranes": (cranes,),
        "agenda": (AGENDA_MARGIN + padded(fleet + cranes + 1),),
        "timers": (fleet + cranes + 1,),
        "trucks": (fleet,),
        "vessels": (vessels,),
        "forecast": (),
        "truck_forecasts": (fleet + 1,),
        "block_forecasts": (places,),
        "needed_at": (quays,),
        "upcoming": (quays, WORK_IN_VIEW),
        "offers": (quays,),
        "blocks": (blocks,),
        **dict.fromkeys(("listed", "discharges"), (max(fleet, blocks) + 1,)),
        **dict.fromkeys(lot_columns, (padded(2 * quays),)),
        "list_seconds": (padded(quays),),
        "list_lengths": (padded(quays),),
        "list_ranks": (padded(quays),),
        "vessel_ranks": (padded(quays),),
        "vessel_seconds": (padded(quays),),
        "longest_lists": (vessels,),
        "candidates": (quays,),
        "known_trucks": (fleet,),
        "known_quay_cranes": (quays,),
        "known_yard_cranes": (blocks,),
        "next_work": (quays * WORK_IN_VIEW,),
        "yard_numbers": (places,),
        "work": (work,),
        "listings": (work,),
        "reshuffles": (work if reshuffles else 0,),
        "positions": (places,),
        "lists": (lists,),
        "events": (lists + events,),
        "scratch": (max(work, fleet),),
        "operations": (operations,),
        "dispatches": (dispatches,),
    }
    # Only a relocation changes travel times, so other episodes share the scenario's matrix.
    return Layout(shapes | {"travel": (places, places)} if relocates else shapes)
