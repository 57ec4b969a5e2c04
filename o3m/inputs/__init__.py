"""From a scenario to all that a life needs: `reading` checks it, `prepared` holds its tables, `life` adds the luck."""
