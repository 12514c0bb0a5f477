# SPDX-License-Identifier: Apache-2.0
add_library(condroid_gralloc_buffer STATIC gralloc_buffer.cpp)
target_link_libraries(condroid_gralloc_buffer PUBLIC condroid_feed)

add_library(condroid_allocator STATIC module_images.cpp)

find_program(ALLOCATOR_CLANG clang REQUIRED)
find_program(ALLOCATOR_LLD ld.lld REQUIRED)

# The module is linked against empty libraries that have only these symbols of Android's. They are
# those of bionic.h, and those that the compiler calls by itself.
set(libc_symbols asprintf free malloc memcpy memmove memset strcmp syslog)
set(libdl_symbols dladdr dlerror dlopen dlsym)

# Builds the module as gralloc_PROCESSOR.so, and embeds it as embed_program() does a program.
function(embed_module processor triple)
  set(name gralloc_${processor})
  set(program ${CMAKE_CURRENT_BINARY_DIR}/${name}.so)
  set(link ${ALLOCATOR_CLANG} --target=${triple} --ld-path=${ALLOCATOR_LLD} -shared -nostdlib)

  set(libraries)
  foreach(library IN ITEMS libc libdl)
    set(file ${CMAKE_CURRENT_BINARY_DIR}/${library}_${processor}.so)
    list(TRANSFORM ${library}_symbols REPLACE ".+" "-Wl,--defsym=\\0=1" OUTPUT_VARIABLE symbols)
    add_custom_command(OUTPUT ${file}
      COMMAND ${link} -Wl,-soname,${library}.so ${symbols} -x c /dev/null -o ${file}
      VERBATIM)
    list(APPEND libraries ${file})
  endforeach()

  # With -meabi gnu, arm calls memcpy as the others do. Android may have pages of 16 KiB.
  add_custom_command(OUTPUT ${program}
    COMMAND ${link} -std=c11 -O2 -fPIC -ffreestanding -nostdlibinc -fno-stack-protector
            -fno-strict-aliasing -fvisibility=hidden -fno-unwind-tables -meabi gnu
            -Wall -Wextra -Wshadow -Wno-missing-field-initializers
            $<$<BOOL:${CONDROID_WERROR}>:-Werror> -I${PROJECT_SOURCE_DIR}
            -s -Wl,-soname,gralloc.condroid.so,-Bsymbolic,-z,defs,-z,now,-z,relro
            -Wl,-z,max-page-size=16384,-z,common-page-size=16384
            ${CMAKE_CURRENT_SOURCE_DIR}/module.c ${libraries} -o ${program}
    DEPENDS module.c bionic.h buffer_layout.h gralloc_abi.h original_path.h ${libraries}
    VERBATIM COMMAND_EXPAND_LISTS)

  set(source ${CMAKE_CURRENT_BINARY_DIR}/${name}_image.cpp)
  configure_file(${PROJECT_SOURCE_DIR}/base/embedded_program.cpp.in ${source} @ONLY)
  set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS ${program})
  target_sources(condroid_allocator PRIVATE ${source})
endfunction()

embed_module(arm armv7a-linux-androideabi33)
embed_module(arm64 aarch64-linux-android33)
embed_module(x86 i686-linux-android33)
embed_module(x86_64 x86_64-linux-android33)
