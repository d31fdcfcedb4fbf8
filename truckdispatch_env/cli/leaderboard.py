def leaderboard() -> None:
    raise NotImplementedError
