# SPDX-License-Identifier: Apache-2.0
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(skip_status 77)

# The binder client and the built-in manager once more, for 32-bit test programs.
add_library(condroid_binder32 STATIC)
foreach(library IN ITEMS condroid_base condroid_binder condroid_manager)
  get_target_property(sources ${library} SOURCES)
  get_target_property(folder ${library} SOURCE_DIR)
  list(TRANSFORM sources PREPEND ${folder}/)
  target_sources(condroid_binder32 PRIVATE ${sources})
endforeach()
target_compile_options(condroid_binder32 PUBLIC -m32 -O0)
target_link_options(condroid_binder32 PUBLIC -m32)
target_link_libraries(condroid_binder32 PUBLIC fmt::fmt-header-only Threads::Threads)

# Compiles the sources of some libraries once more, for a program that is built with sanitizers.
# The program takes whatever else it needs from the plain libraries.
function(sanitized_objects name sanitizers)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL)
  foreach(library IN LISTS ARGN)
    get_target_property(sources ${library} SOURCES)
    get_target_property(folder ${library} SOURCE_DIR)
    list(TRANSFORM sources PREPEND ${folder}/)
    target_sources(${name} PRIVATE ${sources})
    target_link_libraries(${name} PUBLIC ${library})
  endforeach()
  target_compile_options(${name} PRIVATE -O0 -g1 -fsanitize=${sanitizers} -fno-sanitize-recover=all)
  target_link_options(${name} PUBLIC -fsanitize=${sanitizers})
endfunction()
sanitized_objects(manager_asan address,undefined condroid_binder condroid_manager)

add_subdirectory(unit)
add_subdirectory(stack)
if(CONDROID_JAVA)
  add_subdirectory(java)
endif()
add_subdirectory(parcel)
add_subdirectory(dex)
add_subdirectory(guest)
add_subdirectory(runtime)
add_subdirectory(sources)
add_subdirectory(hardware)

add_test(NAME unit.reference
  COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/reference.sh ${PROJECT_BINARY_DIR})
add_test(NAME unit.hints COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/hints.sh ${PROJECT_BINARY_DIR})
set_tests_properties(unit.reference unit.hints PROPERTIES LABELS unit)
add_subdirectory(bench)
