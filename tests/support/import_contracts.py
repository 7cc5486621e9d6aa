"""A contract for import-linter, whose own sees no circle through a package's `__init__.py`."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, output


class NoCircles(Contract):
    """No module imports itself by way of others."""

    def check(self, graph, verbose):
        """Look for one circle among all modules."""
        imported = {
            module: sorted(graph.find_modules_directly_imported_by(module) - {module})
            for module in sorted(graph.modules)
        }
        try:
            TopologicalSorter(imported).prepare()
        except CycleError as error:
            return ContractCheck(kept=False, metadata={"circle": error.args[1][::-1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check):
        """Print the circle, with each module before the one that it imports."""
        output.print_error(" -> ".join(check.metadata["circle"]))
