# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(libbpf REQUIRED IMPORTED_TARGET GLOBAL libbpf>=1.1)
find_program(BPF_CLANG clang REQUIRED)
find_program(BPFTOOL bpftool PATHS /usr/sbin REQUIRED)
find_path(BPF_ASM_HEADERS asm/types.h HINTS ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES} REQUIRED)
set(bpf_arch $<IF:$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},aarch64>,arm64,x86>)

# Compiles NAME.bpf.c into the target NAME_skeleton, whose header <NAME.skel.h> embeds the object.
function(bpf_skeleton source)
  cmake_path(GET source STEM name)
  set(folder ${CMAKE_CURRENT_BINARY_DIR})
  add_custom_command(OUTPUT ${name}.skel.h
    BYPRODUCTS ${name}.debug.o ${name}.bpf.o
    COMMAND ${BPF_CLANG} -target bpf -mcpu=v3 -D__TARGET_ARCH_${bpf_arch} -O2 -g -I${PROJECT_SOURCE_DIR}
            -ffile-prefix-map=${PROJECT_SOURCE_DIR}/= -idirafter ${BPF_ASM_HEADERS}
            -Wall -Wextra -Wno-unused-parameter -Wno-sign-compare -Wno-missing-field-initializers $<$<BOOL:${CONDROID_WERROR}>:-Werror>
            -MD -MF ${name}.d -MT ${folder}/${name}.skel.h
            -c ${CMAKE_CURRENT_SOURCE_DIR}/${source} -o ${name}.debug.o
    # Linking drops the DWARF and keeps the BTF.
    COMMAND ${BPFTOOL} gen object ${name}.bpf.o ${name}.debug.o
    COMMAND ${BPFTOOL} gen skeleton ${name}.bpf.o name ${name}_bpf > ${name}.skel.h
    DEPENDS ${source}
    DEPFILE ${name}.d
    COMMAND_EXPAND_LISTS)
  add_library(${name}_skeleton INTERFACE ${folder}/${name}.skel.h)
  target_include_directories(${name}_skeleton SYSTEM INTERFACE ${folder})
  target_link_libraries(${name}_skeleton INTERFACE PkgConfig::libbpf)
endfunction()

bpf_skeleton(boundary/format1.bpf.c)
bpf_skeleton(boundary/guard.bpf.c)
bpf_skeleton(boundary/locate.bpf.c)
bpf_skeleton(boundary/probes.bpf.c)
bpf_skeleton(boundary/saved.bpf.c)
bpf_skeleton(tracer/process_list.bpf.c)
bpf_skeleton(tracer/trace.bpf.c)

install(DIRECTORY bpftrace DESTINATION ${CMAKE_INSTALL_DATADIR}/condroid-bpf USE_SOURCE_PERMISSIONS)
