# SPDX-License-Identifier: Apache-2.0
# The allocator's module, the worker's view of its buffers, and what the hook mounts for a camera.
add_compile_options(-O0)
set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all)

# The module is built for the host twice: with a fake gralloc as its original, and with none.
function(host_gralloc name file source)
  add_library(${name} MODULE ${source})
  set_target_properties(${name} PROPERTIES
    PREFIX "" SUFFIX "" OUTPUT_NAME ${file} LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_compile_definitions(${name} PRIVATE _GNU_SOURCE)
  target_compile_options(${name} PRIVATE -g1 -fno-strict-aliasing ${sanitize})
  target_link_options(${name} PRIVATE ${sanitize} LINKER:-Bsymbolic)
endfunction()
set(folder ${PROJECT_SOURCE_DIR}/hardware)
host_gralloc(host_module module.so ${folder}/allocator/module.c)
host_gralloc(lone_module lone.so ${folder}/allocator/module.c)
host_gralloc(fake_gralloc module.so.original fake_gralloc.c)

unit_test(allocator)
target_sources(allocator_test
  PRIVATE ${folder}/allocator/gralloc_buffer.cpp ${folder}/feed/mapping.cpp)
target_compile_definitions(allocator_test PRIVATE
  MODULE_PATH="$<TARGET_FILE:host_module>" LONE_MODULE_PATH="$<TARGET_FILE:lone_module>")
target_compile_options(allocator_test PRIVATE -g1 ${sanitize})
target_link_options(allocator_test PRIVATE ${sanitize})
add_dependencies(allocator_test host_module lone_module fake_gralloc)

pkg_check_modules(pugixml REQUIRED IMPORTED_TARGET pugixml)
unit_test(camera_files condroid_allocator condroid_android PkgConfig::pugixml)

add_test(NAME unit.module_files COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/module_files.sh
                                        ${PROJECT_BINARY_DIR}/hardware/allocator)
set_tests_properties(unit.module_files PROPERTIES LABELS unit)

guest_test(mounts MODULE KERNELS 6.12 LONG 6.1 newest)
