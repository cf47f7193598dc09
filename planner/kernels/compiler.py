"""A variant of Numba's compiler that builds our kernels sooner, which shortens the first run.

Numba treats every function as a program of its own. It optimises the function three times and
generates machine code for it, and then does all that again for each caller into which it is merged.
Our kernels are deep trees of small functions that pass large named tuples to each other, so most of
that work is thrown away. This compiler differs in three ways:

- A function that only other kernels call is translated to LLVM's language and left at that.
- A kernel that Python calls is optimised once, together with everything that it calls.
- A variable that is assigned once is kept as a value. Numba would store it in memory and read it
  back whole at each use, which for a named tuple of twenty arrays is some 150 numbers.

All this rests on private parts of Numba, so `planner.kernels.jit` uses it only with the versions
that it was tested on. It is right only for code that counts no references, as kernels do not.
"""

from collections import defaultdict
from types import CodeType
from typing import Any

from numba.core import analysis, codegen, compiler, ir, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass


class KernelCompiler(compiler.Compiler):
    """The `pipeline_class` with which kernels and their parts are compiled."""

    def define_pipelines(self) -> list[Any]:
        """Numba's usual passes, with our lowering, and without those that a kernel cannot need."""
        state = self.state
        kind = _PartLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        needless = {typed_passes.NopythonRewrites}  # It fuses array expressions, which allocate.
        if not any(isinstance(constant, CodeType) for constant in state.func_id.code.co_consts):
            needless.add(untyped_passes.InlineClosureLikes)
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (_LoweringPass if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in needless
        ]
        pipeline.finalize()
        return [pipeline]


class _KernelLibrary(codegen.JITCodeLibrary):
    """The code of a kernel that Python calls, with all its parts linked in."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._own_functions: set[str] = set()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        self._own_functions.update(f.name for f in module.functions if not f.is_declaration)

    def _optimize_final_module(self) -> None:
        # A part that is internal is dropped once it has been merged into its callers.
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._own_functions:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _PartLibrary(_KernelLibrary):
    """The code of a function that only kernels call. It is linked into them, and never run."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)


class _WithoutEnvironment:
    """Numba's code generator, for a function that has no machine code to hold an environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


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


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):
    _name = "kernel_lowering"

    @property
    def lowering_class(self) -> type:
        return _Lowering
