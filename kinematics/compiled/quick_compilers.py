"""Optimises each kernel once, as a whole, which compiles sooner and gives faster code.

numba would optimise each helper three times and make machine code for it, and then do so again for
each caller. It has no option against that, so this reaches into it, in the version that was tried.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

MAY_REACH_IN = numba.version_info.short == (0, 68)


class _StepLibrary(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout  # noqa: SLF001

    def _optimize_final_module(self) -> None:
        """Without the first pass, which only serves to drop reference counts."""
        passes, builder = self._codegen._module_pass_manager()  # noqa: SLF001
        passes.run(self._final_module, builder)


class _HelperLibrary(_StepLibrary):
    def _optimize_final_module(self) -> None:
        defined = [one for one in self._final_module.functions if not one.is_declaration]
        for function in defined:
            if function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        # Callers link this one. In the other, LLVM takes the functions to exist, and emits nothing.
        self._shared_module = self._final_module.clone()
        for function in defined:
            function.linkage = "available_externally"


class StepCompiler(Compiler):
    library_type = _StepLibrary

    def define_pipelines(self) -> Any:
        if MAY_REACH_IN:
            state = self.state
            state.library = self.library_type(
                state.targetctx.codegen(), state.func_id.func_qualname
            )
            state.library.enable_object_caching()
        return super().define_pipelines()


class HelperCompiler(StepCompiler):
    library_type = _HelperLibrary
