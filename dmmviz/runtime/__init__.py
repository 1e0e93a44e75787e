"""Threads and jobs, for any kind of work. Imports nothing else of ours."""
