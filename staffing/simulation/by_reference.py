"""A named tuple that compiled code passes on as one address.

Numba passes a tuple field by field. For an engine's state of fifty fields, that takes longer than
most steps do, both to run and to compile.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields  # the tuple's type
        super().__init__(f"&{fields.instance_class.__module__}.{fields.instance_class.__name__}")


@register_model(_Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        address = manager.lookup(reference.fields).get_value_type().as_pointer()
        super().__init__(manager, reference, address)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.fields[reference.fields.fields.index(name)]


@lower_getattr_generic(_Reference)
def _read_field(_: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    position = reference.fields.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, position))


@intrinsic
def by_reference(_: Any, fields: Any) -> Any:
    """Return what reads as this named tuple does. It is valid until the calling function ends."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), build
