import random

import pytest

from tests.io.folders import assert_is_example, example, joined, text, the_fault
from truckdispatch_env.io.load import load_scenario

JOB_HEADINGS = ["id", "Job Type", "Quay Crane", "Sequence number", "Yard block", "2nd block"]
JOBS = [
    [0, "LOAD", "CR1", 1, "7E", "2D", 2, 26],
    [1, "Load", "CR1", 2, "2D", "", 1, 17],
    [2, "DSCH", "CR1", 9, "12", "", 1, 15],
    [3, "discharge", "cr1", 10, "12", "", 1, 18],
    [4, "unload", "CR2", 10, "7E", "", 2, 22],
    [5, "L", "CR2", 20, "2D", "", 1, 12],
    [6, "D", "CR2", 100, "12", "", 2, 28],
]
SKIP = "[work]\nskip_non_quay = true"


def jobs(job_rows):
    return joined([[*JOB_HEADINGS, "TEU", "Weight"], *job_rows])


def with_lists(folder, *lines):
    return example(folder, work="\n".join(["source,destination,list,release", *lines]))


@pytest.mark.parametrize("second", ["2 nd source", "2nd source", "2ⁿᵈ source"])
def test_the_papers_table_loads_with_its_own_headings(tmp_path, second):
    body = text("work.csv").split("\n", 1)[1].replace(",,", ",none,")
    work = f"id,source,{second},destination,TEUs ¹,weight (ton)\n{body}"
    assert_is_example(example(tmp_path, work=work.replace(",", "\t")))


@pytest.mark.parametrize("seed", range(3))
def test_jobs_in_any_row_order_give_the_same_work(tmp_path, seed):
    assert_is_example(example(tmp_path, work=jobs(random.Random(seed).sample(JOBS, len(JOBS)))))


def test_extra_columns_are_ignored_even_with_names_of_the_other_shape(tmp_path):
    work = text("work.csv").replace("\n", ",x,y,z\n").replace("x,y,z", "Type,Move type,Block", 1)
    assert_is_example(example(tmp_path, work=work))


@pytest.mark.parametrize(
    ("job", "column", "words"),
    [
        ([7, "load", "CR1", "", "2D"], "Sequence number", "missing"),
        ([7, "laod", "CR1", 3, "2D"], "Job Type", "did you mean 'load'"),
        ([7, "load", "7E", 3, "2D"], "Quay Crane", "not a quay crane"),
        ([7, "load", "CR1", 3, "CR2"], "Yard block", "not a yard crane"),
        ([7, "dsch", "CR1", 3, "2D", "7E"], "2nd block", "only a load"),
        ([7, "shift", "", "", "2D"], "Job Type", "1 row is no quay move"),
    ],
)
def test_a_wrong_job_is_refused_at_its_own_row(tmp_path, job, column, words):
    fault = the_fault(example(tmp_path, work=jobs([*JOBS, job])))
    assert (fault.row, fault.column) == (9, column)
    assert words in fault.message


def test_rows_that_are_no_quay_move_are_refused_with_their_count_or_skipped(tmp_path, caplog):
    work = text("work.csv") + "7,7E,,2D,,\n8,RAIL 2,,12,,\n9,12,,Depot X,,\n"
    tables = {"work": work, "locations": text("locations.csv") + "Depot X,other,,,\n"}
    assert "3 rows are no quay move" in the_fault(example(tmp_path, **tables)).message
    assert_is_example(example(tmp_path, SKIP, **tables))
    assert "3 rows are no quay move: skipped rows 9, 10, 11" in caplog.text


def test_a_misspelt_quay_crane_is_never_skipped(tmp_path):
    fault = the_fault(example(tmp_path, SKIP, work=text("work.csv") + "7,7E,,CR11,,\n"))
    assert "unknown crane 'CR11'" in fault.message


def test_a_sequence_that_contradicts_the_row_order_needs_a_decision(tmp_path):
    work = "source,destination,Seq\n7E,CR1,2\n2D,CR1,1\n"
    assert "not in this column's order" in the_fault(example(tmp_path, work=work)).message
    for choice, sources in (("Seq", [3, 2]), ("", [2, 3])):
        folder = example(tmp_path, f'work.columns.sequence = "{choice}"', work=work)
        assert load_scenario(folder).work.source.tolist() == sources


def test_a_list_belongs_to_one_qc_and_an_empty_release_inherits(tmp_path):
    lines = "7E,CR2,a,60", "7E,CR1,a,", "7E,CR1,b,", "CR1,12,A,10:00"
    work = load_scenario(with_lists(tmp_path, *lines)).work
    assert work.list_names == ("a", "b", "a")
    assert work.lists.tolist() == [2, 0, 1, 0]
    assert work.releases.tolist() == [600, 0, 60]


def test_releases_without_names_make_a_list_for_each_time(tmp_path):
    work = load_scenario(with_lists(tmp_path, "7E,CR1,,", "7E,CR1,,90", "2D,CR1,,0")).work
    assert work.list_names == ("release 0", "release 90")
    assert work.lists.tolist() == [0, 1, 0]


@pytest.mark.parametrize(("release", "words"), [(90, "another release in row 2"), (-5, "not -5")])
def test_a_wrong_release_is_refused_at_its_row(tmp_path, release, words):
    fault = the_fault(with_lists(tmp_path, "7E,CR1,a,60", f"7E,CR1,a,{release}"))
    assert (fault.row, fault.column) == (3, "release")
    assert words in fault.message


def test_sequence_numbers_may_start_again_in_each_list(tmp_path):
    lines = ["c,1,bay 10", "b,2,bay 2", "d,2,bay 10", "a,1,bay 2"]
    work = "id,seq,list,type,qc,block\n" + "".join(f"{line},load,CR1,7E\n" for line in lines)
    loaded = load_scenario(example(tmp_path, work=work)).work
    assert (loaded.ids, loaded.list_names) == (("a", "b", "c", "d"), ("bay 2", "bay 10"))
