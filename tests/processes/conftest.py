from tests.processes.harness import isolate_prefect

isolate_prefect()
