"""Results with a forged record."""

import dataclasses

from truckdispatch_env.verify.checker import check_result


def with_history(result, **tables):
    return dataclasses.replace(result, history=dataclasses.replace(result.history, **tables))


def changed(result, table, row, **values):
    rows = getattr(result.history, table).copy()
    for name, value in values.items():
        rows[name][row] = value
    return with_history(result, **{table: rows})


def assert_refused(result, words):
    assert words in "\n".join(check_result(result))
