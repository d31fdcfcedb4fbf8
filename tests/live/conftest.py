import pytest

from truckdispatch_env.live import Dispatcher


@pytest.fixture
def snapshot():
    """The worked example at 440 s, read off its h1 schedule. Truck 2 has just finished WI 4."""
    return {
        "format": 1,
        "time": 440,
        "requests": ["T2"],
        "trucks": [
            {"id": "T0", "work": "0", "report": "arrived", "at": "CR1", "reported_at": 390},
            {"id": "T1", "work": "1", "report": "arrived", "at": "CR1", "reported_at": 210},
            {"id": "T2", "at": "7E"},
        ],
        "work": [
            {"id": "0", "source": "7E", "second_source": "2D", "destination": "CR1"},
            {"id": "1", "source": "2D", "destination": "CR1"},
            {"id": "2", "source": "CR1", "destination": "12"},
            {"id": "3", "source": "CR1", "destination": "12"},
            {"id": "5", "source": "2D", "destination": "CR2"},
            {"id": "6", "source": "CR2", "destination": "12"},
        ],
    }


@pytest.fixture
def h1(worked_example):
    return Dispatcher(worked_example, "h1")
