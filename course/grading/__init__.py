"""Run the tests on a submission, and record what was run."""
