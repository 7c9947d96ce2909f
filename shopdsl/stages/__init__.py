"""The state records, the registry, and the built-in stages grouped by role."""

# Importing a module registers its stages.
from shopdsl.stages import (  # noqa: F401
    ants,
    archiving,
    beam_search,
    breeding,
    construction,
    decode,
    descent,
    enumeration,
    front_search,
    initialize,
    local_search,
    population,
    priorities,
    priority_lists,
    recombination,
    relaxation,
    relinking,
    velocity,
)
