"""hivabm list"""

import scenarios
from scenarios.commands.options import JsonOption
from scenarios.commands.printing import print_json, print_table


def list_bundled(as_json: JsonOption = False) -> None:
    """List the bundled scenarios."""
    bundled = scenarios.bundled_scenarios().items()
    if as_json:
        print_json([{"name": name, "description": text} for name, text in bundled])
    else:
        print_table(["scenario", "description"], bundled)
