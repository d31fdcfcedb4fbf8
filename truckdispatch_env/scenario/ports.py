"""The suite `ports`: terminals of many kinds, each with its own fleet. Never train on them.

docs/terminals.md says which figures are published ones. Results are compared across releases, so
a terminal here never changes.
"""

from __future__ import annotations

from typing import Any

from truckdispatch_env.scenario.design import TerminalDesign
from truckdispatch_env.scenario.settings import Disruptions


def _port(name: str, description: str, **parameters: Any) -> TerminalDesign:
    return TerminalDesign(name=f"ports:{name}", description=description, **parameters)


_TERMINALS = (
    _port(
        "few-trucks",
        "Too few trucks: the QCs wait, and every empty metre costs a move.",
        quay_cranes=12, blocks=20, apron_metres=250, work_instructions=960, trucks=28,
    ),
    _port(
        "many-trucks",
        "Too many trucks: the QCs set the pace, and only travel is left to save.",
        quay_cranes=8, blocks=20, apron_metres=200, work_instructions=800, trucks=110,
    ),
    _port(
        "slow-yard",
        "Slow yard cranes: the blocks cannot keep up with the quay.",
        quay_cranes=8, quay_seconds=(110, 130), blocks=16, yard_seconds=(270, 330),
        apron_metres=150, shared_blocks=True, work_instructions=800, trucks=64,
    ),
    _port(
        "hot-block",
        "One hot block: a third of the moves queue for the same yard crane.",
        quay_cranes=8, blocks=15, yard_seconds=(70, 80), apron_metres=200, shared_blocks=True,
        hot_share=0.28, block_run=4, work_instructions=720, trucks=48,
    ),
    _port(
        "trickle",
        "Short trips, and work that trickles in: a small fleet must meet each burst.",
        quay_cranes=6, quay_cranes_per_berth=3, berth_metres=200, blocks=8, block_columns=4,
        block_metres=100, row_metres=40, apron_metres=50, quay_seconds=(70, 140),
        yard_seconds=(40, 70), work_instructions=600, work_shares=(0.4, 1.6), list_length=(3, 12),
        release_pace=(0.8, 2.2), trucks=12,
    ),
    _port(
        "long-haul",
        "Long one-way trips: the trucks spend their time on the road.",
        quay_cranes=8, blocks=18, block_columns=6, apron_metres=1100, row_metres=150, one_way=True,
        truck_speed=5.5, work_instructions=800, trucks=56,
    ),
    _port(
        "uneven",
        "Very uneven lists and cranes: a few QCs have most of the work.",
        quay_cranes=9, quay_cranes_per_berth=3, blocks=14, apron_metres=180,
        quay_seconds=(60, 220), yard_seconds=(35, 130), work_instructions=810,
        work_shares=(0.3, 1.7), work_skew=2.5, trucks=26,
    ),
    _port(
        "feeder",
        "A feeder berth: two QCs share five trucks and three blocks.",
        quay_cranes=2, berth_metres=180, blocks=3, block_metres=120, apron_metres=120,
        truck_speed=5, quay_seconds=(130, 170), yard_seconds=(80, 120), shared_blocks=True,
        bay_lengths=(4, 12), work_instructions=240, trucks=5,
    ),
    _port(
        "mega",
        "40 QCs on 3.2 km of quay: a truck that changes berths drives far.",
        quay_cranes=40, quay_cranes_per_berth=5, berth_metres=400, blocks=77, apron_metres=150,
        row_metres=60, nearby_share=0.8, work_instructions=2400, trucks=160,
    ),
    _port(
        "twin-cranes",
        "Loose order and twin yard cranes: slow blocks, which serve two trucks at once.",
        quay_cranes=14, berth_metres=350, blocks=26, block_columns=26, block_metres=50,
        apron_metres=120, truck_speed=4, quay_seconds=(90, 120), yard_seconds=(200, 260),
        cranes_per_block=2, shared_blocks=True, block_run=3, second_source_share=0,
        work_instructions=1120, order_window=4, trucks=65,
    ),
    _port(
        "priority-vessels",
        "A vessel-weighted objective: vessels arrive in turn, and two of them are urgent.",
        quay_cranes=12, quay_cranes_per_berth=3, blocks=20, apron_metres=220,
        work_instructions=960, work_shares=(0.4, 1.6), last_arrival=3600, trucks=36,
        vessel_weight=4, vessel_priorities={"V2": 3, "V4": 2},
    ),
    _port(
        "disrupted",
        "Heavy disruption: breakdowns, outside trucks and changes of plan.",
        quay_cranes=10, blocks=18, apron_metres=250, work_instructions=800, operation_spread=0.5,
        travel_spread=0.4, trucks=50,
        disruptions=Disruptions(
            list_length=25, relocation_share=0.4, interrupt_share=0.25, handovers=0.2,
            postponements=0.5, advances=0.5, redirects=0.3, outside_trucks=10, slowdowns=0.15,
            reshuffle_share=0.25, crane_breakdowns=0.15, truck_breakdowns=0.06,
        ),
    ),
    _port(
        "discharge-first",
        "Discharges first, on one-way lanes: few trips can be paired, and the trucks fall short.",
        quay_cranes=12, quay_cranes_per_berth=3, berth_metres=400, crane_gap_metres=133,
        blocks=16, block_columns=8, block_metres=200, apron_metres=100, row_metres=400,
        one_way=True, truck_speed=4.5, quay_seconds=110, yard_seconds=90, shared_blocks=True,
        discharges_first=True, block_run=1, second_source_share=0, work_instructions=1080,
        deterministic=True, trucks=60,
    ),
    _port(
        "costly-travel",
        "Five slow vehicles a QC, and empty travel that weighs half as much as a QC's time.",
        quay_cranes=26, berth_metres=336, blocks=60, block_columns=60, block_metres=39,
        apron_metres=120, truck_speed=4, quay_seconds=(100, 130), yard_seconds=(70, 110),
        shared_blocks=True, nearby_share=0.5, second_source_share=0, work_instructions=1820,
        travel_weight=0.5, trucks=130,
    ),
)  # fmt: skip

PORTS = {design.name: design for design in _TERMINALS}
