"""Class plans: from policy and claim files to relativities, a base rate and rate pages.

planning.py has the order of the work, and relativities.py that of finding the relativities, which
by_coverage.py does for one coverage. indication.py has the overall level of a plan filed alone.
"""
