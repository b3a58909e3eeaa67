"""The main stories, told to a real tracker by `make test-live` and to the fakes by the suite."""
