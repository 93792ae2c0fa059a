"""The Django site that the tests run, in their own process and under real servers."""
