#!/usr/bin/env bash
# SPDX-License-Identifier: Apache-2.0
# Usage: module_files.sh FOLDER
# The four built modules are files that Android's linker can load.
set -euo pipefail
export LC_ALL=C

# is WHAT REGEX FOUND
is() { [[ $3 =~ ^($2)$ ]] || { echo "$file: $1: expected /$2/, got '$3'" && exit 1; }; }
# of OPTION AWK_PROGRAM: the distinct words that the program takes from readelf's output.
of() { readelf --wide "$1" "$file" | awk "$2" | sort -u | xargs; }

# shellcheck disable=SC2016 # The dollars are awk's.
for row in 'arm ARM ELF32 176' 'arm64 AArch64 ELF64 344' 'x86 80386 ELF32 176' \
    'x86_64 X86-64 ELF64 344'; do
    read -r processor machine class module_bytes <<<"$row"
    file=$1/gralloc_$processor.so
    is machine "$machine $class|$class $machine" "$(of -h '/Class:|Machine:/ { print $NF }')"
    is libraries '\[libc.so] \[libdl.so]' "$(of -d '/NEEDED|TEXTREL/ { print $NF }')"
    is imports 'asprintf dladdr dlerror dlopen dlsym free malloc (mem(cpy|move|set) )*strcmp syslog' \
        "$(of --dyn-syms '$7 == "UND" { print $8 }')"
    is exports "HMI OBJECT $module_bytes" \
        "$(of --dyn-syms '$7 ~ /^[0-9]+$/ { print $8, $4, $3 }')"
    is alignment 0x4000 "$(of -l '$1 == "LOAD" { print $NF }')"
    is stack RW "$(of -l '$1 == "GNU_STACK" { print $7 }')"
done
