"""How `planner.kernels.compiler` translates a kernel to LLVM's language, which is called lowering.

Numba's own translation is long-winded, and leaves it to the optimiser to tidy up. This one computes
the same with far fewer instructions, so that both translating and optimising take less time:

- A variable that is assigned once is kept as a value. Numba would store it in memory and read it
  back whole at each use, which for a named tuple of twenty arrays is some 150 numbers.
- An item of a contiguous array is addressed directly, without a copy of the array's description.
- `max` and `min` are written in place, and not as calls.
"""

import operator
from collections import defaultdict
from typing import Any

from numba.core import analysis, ir, lowering, typed_passes, types
from numba.core.compiler_machinery import register_pass


class _Lowering(lowering.Lower):
    """The translation to LLVM's language, with as few variables in memory as can be."""

    def _find_singly_assigned_variable(self) -> None:
        """Find the variables that are assigned once, in a block that every use has to come by."""
        blocks, assigned_in = self.func_ir.blocks, defaultdict(list)
        for label, block in blocks.items():
            for assignment in block.find_insts(ir.Assign):
                assigned_in[assignment.target.name].append(label)
        home = {name: labels[0] for name, labels in assigned_in.items() if len(labels) == 1}
        dominators = analysis.compute_cfg_from_blocks(blocks).dominators()
        for label, used in analysis.compute_use_defs(blocks).usemap.items():
            for name in used & home.keys():
                # Blocks are translated in the order of their labels, so the home must come first.
                if not (home[name] < label and home[name] in dominators.get(label, ())):
                    del home[name]
        self._singly_assigned_vars = home.keys() - analysis.must_use_alloca(blocks)
        self._blk_local_varmap: dict[str, Any] = {}

    def delvar(self, name: str) -> None:
        """Do nothing: without reference counts, the end of a variable's life needs no code."""

    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        from numba.np.arrayobj import load_item

        pointer = self._item_pointer(array, index)
        if pointer is None:
            return super().lower_getitem(kind, expr, array, index, signature)
        item = load_item(self.context, self.builder, self.typeof(array.name), pointer)
        return self.context.cast(self.builder, item, signature.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        from numba.np.arrayobj import store_item

        array_type, value_type = self.typeof(array.name), self.typeof(value.name)
        is_number = isinstance(value_type, types.Number | types.Boolean)
        pointer = self._item_pointer(array, index) if is_number else None
        if pointer is None:
            return super().lower_setitem(array, index, value, signature)
        item = self.context.cast(
            self.builder, self.loadvar(value.name), value_type, array_type.dtype
        )
        return store_item(self.context, self.builder, array_type, item, pointer)

    def _item_pointer(self, array: Any, index: Any) -> Any:
        """The address of one item of a contiguous array, or None for any other kind of indexing."""
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        index_types = list(index_type) if is_tuple else [index_type]
        if self.context.enable_boundscheck or not (
            type(array_type) is types.Array
            and array_type.layout == "C"
            and array_type.ndim == len(index_types) > 0
            and all(isinstance(each, types.Integer) for each in index_types)
        ):
            return None
        from numba.np.arrayobj import fix_integer_index

        builder, model = self.builder, self.context.data_model_manager[array_type]
        fields, indices, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for axis, own_type in enumerate(index_types):
            length = builder.extract_value(fields, [model.get_field_position("shape"), axis])
            given = builder.extract_value(indices, axis) if is_tuple else indices
            place = fix_integer_index(self.context, builder, own_type, given, length)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(
            builder.extract_value(fields, model.get_field_position("data")), [offset]
        )

    def _lower_call_normal(self, function: Any, expr: Any, signature: Any) -> Any:
        """Write `max` and `min` of a few numbers in place, and call anything else."""
        key, kinds = getattr(function, "typing_key", None), [self.typeof(a.name) for a in expr.args]
        are_numbers = len(kinds) > 1 and all(isinstance(kind, types.Number) for kind in kinds)
        if not ((key is max or key is min) and are_numbers and not (expr.vararg or expr.kws)):
            return super()._lower_call_normal(function, expr, signature)
        from numba.cpython.builtins import do_minmax

        result = signature.return_type
        values = [self._cast_var(argument, result) for argument in expr.args]
        wins = operator.gt if key is max else operator.lt
        return do_minmax(self.context, self.builder, [result] * len(values), values, wins)


@register_pass(mutates_CFG=True, analysis_only=False)
class KernelLoweringPass(typed_passes.NativeLowering):
    """The compiler's pass that applies our translation."""

    _name = "kernel_lowering"

    @property
    def lowering_class(self) -> type:
        """The class that does the translation."""
        return _Lowering
