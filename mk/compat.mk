# What each release promised; see docs/compatibility.md.

.PHONY: test-compat

test-compat: all ## Check that what each release made or accepted still works
	+@timeout -k 5 $(TEST_TIMEOUT) tests/compat/run.sh
