"""The results that the paper prints.

From Tables III and IV of Jianjun Chen, Ruibin Bai, Haibo Dong, Rong Qu and Graham Kendall,
"A Dynamic Truck Dispatching Problem in Marine Container Terminal".
"""

from __future__ import annotations

from typing import NamedTuple


class PaperRow(NamedTuple):
    """h1's totals in seconds, and its gaps over the company's method in percent."""

    total_travel: float
    travel_gap: float
    total_qc_makespan: float
    makespan_gap: float


TABLE_NAMES = {80: "III", 100: "IV"}

TABLES: dict[int, dict[str, PaperRow]] = {
    80: {
        "20-1500:1500-30-1:1": PaperRow(979_097, 11.84, 632_507, 10.01),
        "20-1000:2000-25-1:2": PaperRow(999_830, 13.65, 1_370_582, 15.95),
        "20-2000:1000-25-2:1": PaperRow(854_125, 15.59, 1_410_946, 12.17),
        "20-2000:1000-50-3:2": PaperRow(1_304_771, 12.05, 1_631_321, 13.85),
        "10-202:198-10-1:1": PaperRow(101_878, 9.11, 55_255, 0.31),
        "10-300:100-10-1:1": PaperRow(128_986, 5.86, 59_363, 0.54),
        "10-100:300-10-1:1": PaperRow(121_206, 2.85, 53_725, 2.34),
        "10-500:500-10-1:1": PaperRow(294_550, 15.79, 139_958, 0.56),
        "10-751:498-10-1:1": PaperRow(272_428, 3.33, 142_096, -0.22),
        "10-250:751-10-1:1": PaperRow(276_822, 7.57, 136_618, 0.47),
        "6-51:49-10-1:1": PaperRow(40_848, 0.00, 14_948, 1.63),
        "6-75:25-10-1:1": PaperRow(36_878, 0.00, 15_649, 5.71),
        "6-25:75-10-1:1": PaperRow(32_185, 0.00, 14_660, 0.96),
        "6-149:151-10-1:1": PaperRow(83_003, 4.22, 39_247, 1.10),
        "6-75:225-10-1:1": PaperRow(92_451, 2.67, 41_202, 3.49),
        "6-225:75-10-1:1": PaperRow(108_092, 4.46, 41_620, 3.19),
    },
    100: {
        "20-1500:1500-30-1:1": PaperRow(981_364, 11.74, 588_097, 9.25),
        "20-1000:2000-25-1:2": PaperRow(1_004_051, 13.12, 1_395_393, 13.11),
        "20-2000:1000-25-2:1": PaperRow(858_395, 15.08, 1_405_567, 11.61),
        "20-2000:1000-50-3:2": PaperRow(1_309_938, 11.61, 1_656_131, 9.97),
        "10-202:198-10-1:1": PaperRow(105_493, 6.83, 53_919, 0.80),
        "10-300:100-10-1:1": PaperRow(130_378, 5.33, 58_237, 1.34),
        "10-100:300-10-1:1": PaperRow(121_646, 2.25, 52_818, 3.97),
        "10-500:500-10-1:1": PaperRow(295_521, 15.41, 135_232, 1.09),
        "10-751:498-10-1:1": PaperRow(273_484, 3.37, 138_248, 0.30),
        "10-250:751-10-1:1": PaperRow(276_392, 7.56, 134_947, -0.24),
        "6-51:49-10-1:1": PaperRow(40_848, 0.00, 14_948, 1.63),
        "6-75:25-10-1:1": PaperRow(36_878, 0.00, 15_649, 5.52),
        "6-25:75-10-1:1": PaperRow(32_185, 0.00, 14_660, 0.96),
        "6-149:151-10-1:1": PaperRow(83_135, 5.22, 39_247, 2.21),
        "6-75:225-10-1:1": PaperRow(93_009, 1.29, 41_202, 4.75),
        "6-225:75-10-1:1": PaperRow(108_767, 3.97, 41_620, 3.65),
    },
}
"""By fleet size, then by instance."""


def paper_total(rows: list[PaperRow]) -> PaperRow:
    """The rows' totals, and the gaps over the totals that the rows' own gaps imply."""

    def total(seconds: tuple[float, ...], gaps: tuple[float, ...]) -> tuple[float, float]:
        weighted = sum(each * gap for each, gap in zip(seconds, gaps, strict=True))
        return sum(seconds), weighted / sum(seconds)

    travel, travel_gaps, makespan, makespan_gaps = zip(*rows, strict=True)
    return PaperRow(*total(travel, travel_gaps), *total(makespan, makespan_gaps))
