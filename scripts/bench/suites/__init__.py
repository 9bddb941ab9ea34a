"""The suites. Each asks for the runs that it needs, and makes tables and checks of them."""
