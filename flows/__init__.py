"""The order of steps for each kind of filing, in-process or under Prefect."""
