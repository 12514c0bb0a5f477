# SPDX-License-Identifier: Apache-2.0
# The readers of method names, on files that Debian's smali assembles.
find_package(doctest REQUIRED)
find_program(CLANGXX clang++ REQUIRED)
pkg_check_modules(minizip REQUIRED minizip)

set(jars ${CMAKE_CURRENT_BINARY_DIR}/jars)
add_custom_command(OUTPUT ${jars}/resources.jar
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/make-jars ${jars}
  DEPENDS make-jars)
add_custom_target(test_jars ALL DEPENDS ${jars}/resources.jar)

add_executable(interfaces_test interfaces_test.cpp)
target_compile_options(interfaces_test PRIVATE -O0)
target_compile_definitions(interfaces_test PRIVATE CONDROID_JARS="${jars}")
target_link_libraries(interfaces_test PRIVATE unit_main condroid_android)
add_dependencies(interfaces_test test_jars)
add_test(NAME unit.interfaces COMMAND interfaces_test)

# Prints what the tracer would find in a root, with the time and the memory that it took.
add_executable(list_methods list_methods.cpp)
target_link_libraries(list_methods PRIVATE condroid_android)

# libFuzzer comes with clang, whichever compiler builds the rest.
set(fuzzer ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/dex_fuzzer)
set(sources android/dex.cpp android/interfaces.cpp android/jar.cpp tests/dex/dex_fuzzer.cpp)
list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/)
add_custom_command(OUTPUT ${fuzzer}
  COMMAND ${CLANGXX} -std=c++20 -O1 -g -fsanitize=address,undefined,fuzzer -fno-sanitize-recover=all
          -I${PROJECT_SOURCE_DIR} ${sources} ${minizip_LDFLAGS} -o ${fuzzer}
  DEPENDS ${sources} ${PROJECT_SOURCE_DIR}/android/interfaces.h ${PROJECT_SOURCE_DIR}/android/jar.h)
add_custom_target(build_dex_fuzzer ALL DEPENDS ${fuzzer})
add_dependencies(build_dex_fuzzer test_jars)
set(seeds classes.dex classes2.dex stored.jar deflated.jar)
list(JOIN seeds , seeds)
add_test(NAME unit.dex_fuzzer WORKING_DIRECTORY ${jars}
  COMMAND ${fuzzer} -seed=1 -runs=100000 -seed_inputs=${seeds})

set_tests_properties(unit.interfaces unit.dex_fuzzer PROPERTIES LABELS unit)
