"""import-linter's layers contract, for the insides of packages. pyproject.toml gives the floors and the doors."""

from importlinter import fields
from importlinter.contracts.layers import LayersContract
from importlinter.domain.helpers import module_expressions_to_modules


class Floors(LayersContract):
    """A door may call any inside, so what doors import is not looked at. Who may import a door is another contract."""

    type_name = "floors"

    doors = fields.ListField(subfield=fields.ModuleExpressionField())

    def check(self, graph, verbose, **options):
        for door in module_expressions_to_modules(graph, self.doors, as_packages=True):
            graph.remove_module(door.name)
        return super().check(graph, verbose, **options)
