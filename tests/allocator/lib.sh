# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Images with a software gralloc.

# built_module PROCESSOR: the path of the module as it is embedded.
built_module() { echo "$CONDROID_BUILD/hardware/allocator/gralloc_$1.so"; }

# give_gralloc IMAGE [PROCESSOR [VARIANT]]: a file that the hook takes for a software gralloc, by
# default redroid's for x86_64. It has only the ELF header and the name by which one is known.
give_gralloc() {
    local processor=${2:-x86_64} folder=$1/vendor/lib/hw
    [[ $processor != *64 ]] || folder=$1/vendor/lib64/hw
    mkdir -p "$folder"
    { head -c 64 "$(built_module "$processor")" && echo gralloc-buffer; } \
        >"$folder/gralloc.${3:-redroid}.so"
}
