"""Hand a user's own `update` to Numba, for `AdaptiveFilter.compiled`."""
