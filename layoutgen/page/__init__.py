"""The page of `layoutgen serve`: requests in, HTML out. The workflows do all the design."""
