"""Users' equations of one clause, as text or a function, turned into data that the kernel runs."""
