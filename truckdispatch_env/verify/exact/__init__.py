"""The static model, solved with hindsight. It needs the extra `exact`."""
