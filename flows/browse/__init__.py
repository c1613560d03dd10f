"""Reading a project as the dashboard does: from the snapshot, with no lock and no repairs."""
