"""One module for each command of `meshslot`. Each has a function `run`, which takes the flags."""
