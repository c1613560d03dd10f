"""Class plans: from policy and claim files to relativities, a base rate and rate pages.

planning.py has the order of the work. indicated_relativities.py indicates each level of a variable,
and indication.py the overall level of a plan that is filed on its own.
"""
