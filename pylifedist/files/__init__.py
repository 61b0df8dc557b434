"""From a file's bytes to a table, its columns' roles, and a Sample."""
