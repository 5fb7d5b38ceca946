"""Large neighbourhood search, with HiGHS on each neighbourhood."""
