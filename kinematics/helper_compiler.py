"""Shortens the first run, by optimising a helper only as a part of the kernels that call it.

numba would optimise each helper and make machine code for it, and then do both again for each caller
up the chain. It has no option against that, so this reaches into it, in the versions that were tried.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TRIED = (0, 68)


class _HelperLibrary(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout  # noqa: SLF001

    def _optimize_final_module(self) -> None:
        defined = [one for one in self._final_module.functions if not one.is_declaration]
        for function in defined:
            if function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        # Callers link this one. In the other, LLVM takes the functions to exist, and emits nothing.
        self._shared_module = self._final_module.clone()
        for function in defined:
            function.linkage = "available_externally"


class HelperCompiler(Compiler):
    def define_pipelines(self) -> Any:
        if numba.version_info.short <= _NEWEST_TRIED:
            state = self.state
            state.library = _HelperLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()
