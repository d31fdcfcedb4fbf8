def fleet() -> None:
    raise NotImplementedError
