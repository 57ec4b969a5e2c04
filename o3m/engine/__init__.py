"""The SimPy processes that play one life. `replication.play` is the way in, and `notes.Notes` is all that comes out."""
