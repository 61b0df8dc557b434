"""The engine, a module for each job. Its .pxd says what the job is and what the others may use."""
