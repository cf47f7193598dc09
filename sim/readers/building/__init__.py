"""From an `Instance`, in whatever layout it was read, to a checked `Shop`.

`shop.build_shop` is the entry. It builds the machines and resources, the jobs and the operations
in turn, settles the steps that are running at time 0, and warns of what looks like a slip.
"""
