"""One module for each command of `meshslot`."""
