"""Class plans: from policy and claim files to relativities, a base rate and rate pages."""
