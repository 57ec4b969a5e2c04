"""One SimPy replication: failures, jobs, vessels, crews and spares in, an event log out."""
