"""Run-time plumbing that knows nothing of networks. Every other layer may import this one.

The modules are nearly independent of each other, so read the one that you need:

- `errors` holds the exceptions, and `messages` puts users' values into their text.
- `validated` is the base class of every record that is made from a user's input.
- `atomic_files` writes a file whole or not at all.
- `background` runs native code so that it can be stopped, and `highs_thread` does so for HiGHS.
- `user_code` loads a user's Python file, and pickles a user's code for a worker process.
- `source_digests` hashes source code, so that a cache or a stored run does not outlive an edit.
- `memory` tells how much memory is left.
- `lazy_exports` delays a package's imports until a name is used.
"""
