"""The forms that a fitted model can take. None of them depends on N, and all of them can be saved."""
