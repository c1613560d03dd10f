"""From a user's files to validated loads."""
