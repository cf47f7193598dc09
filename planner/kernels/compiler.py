"""A variant of Numba's compiler that builds our kernels sooner, which shortens the first run.

Numba treats every function as a program of its own. It optimises the function three times and
generates machine code for it, and then does all that again for each caller into which it is merged.
Our kernels are deep trees of small functions that pass large named tuples to each other, so most of
that work is thrown away. This compiler differs in four ways:

- A function that only other kernels call is translated to LLVM's language and left at that.
- A kernel that Python calls is optimised once, together with everything that it calls.
- The type of a built-in operation on given types, such as `int64 + int64`, is worked out once.
- The translation to LLVM's language is shorter: see `planner.kernels.lowering`.

All this rests on private parts of Numba, so `planner.kernels.jit` uses it only with the versions
that it was tested on. It is right only for code that counts no references, as kernels do not.
"""

from types import BuiltinFunctionType, CodeType
from typing import Any, ClassVar

from numba.core import codegen, compiler, typed_passes, types, untyped_passes

from planner.kernels.lowering import KernelLoweringPass


class KernelCompiler(compiler.Compiler):
    """The `pipeline_class` with which kernels and their parts are compiled."""

    def define_pipelines(self) -> list[Any]:
        """Numba's usual passes, with our lowering, and without those that a kernel cannot need."""
        state = self.state
        kind = _PartLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx = _RememberingTypes(state.typingctx)
        needless = {typed_passes.NopythonRewrites}  # It fuses array expressions, which allocate.
        if not any(isinstance(constant, CodeType) for constant in state.func_id.code.co_consts):
            needless.add(untyped_passes.InlineClosureLikes)
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (KernelLoweringPass if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in needless
        ]
        pipeline.finalize()
        return [pipeline]


class _RememberingTypes:
    """Numba's typing context, with a memory of the signatures of built-in operations."""

    _known: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, named: Any) -> Any:
        if named or not isinstance(function, types.Function | BuiltinFunctionType):
            return self._context.resolve_function_type(function, arguments, named)
        key = function, *arguments
        if self._known.get(key) is None:
            self._known[key] = self._context.resolve_function_type(function, arguments, named)
        return self._known[key]


class _KernelLibrary(codegen.JITCodeLibrary):
    """The code of a kernel that Python calls, with all its parts linked in."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._own_functions: set[str] = set()

    def add_linking_library(self, library: Any) -> None:
        """Note a callee, and all the callees of a part. Each is linked once, into the kernel."""
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for callee in library._linking_libraries if isinstance(library, _PartLibrary) else ():
                self.add_linking_library(callee)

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

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module

    def get_pointer_to_function(self, name: str) -> int:
        self._finalized = True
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
