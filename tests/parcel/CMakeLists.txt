# SPDX-License-Identifier: Apache-2.0
# The parcel code of bpf/, compiled for this machine under sanitizers.
find_package(doctest REQUIRED)
find_package(rapidcheck REQUIRED)
find_program(CLANGXX clang++ REQUIRED)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)

add_executable(rename_test rename_test.cpp)
target_compile_options(rename_test PRIVATE -O0 ${sanitizers})
target_link_options(rename_test PRIVATE ${sanitizers})
target_link_libraries(rename_test PRIVATE unit_main condroid_loader rapidcheck)
add_test(NAME unit.rename COMMAND rename_test)

# libFuzzer comes with clang, whichever compiler builds the rest.
set(fuzzer ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/rename_fuzzer)
add_custom_command(OUTPUT ${fuzzer}
  COMMAND ${CLANGXX} -std=c++20 -O1 -g ${sanitizers} -fsanitize=fuzzer -I${PROJECT_SOURCE_DIR}
          ${CMAKE_CURRENT_SOURCE_DIR}/rename_fuzzer.cpp ${PROJECT_SOURCE_DIR}/loader/method_specs.cpp
          -o ${fuzzer}
  DEPENDS rename_fuzzer.cpp invariants.h ${PROJECT_SOURCE_DIR}/loader/method_specs.cpp
          ${PROJECT_SOURCE_DIR}/bpf/rules/parcel.h ${PROJECT_SOURCE_DIR}/bpf/rules/name.h)
add_custom_target(build_rename_fuzzer ALL DEPENDS ${fuzzer})
add_test(NAME unit.rename_fuzzer COMMAND ${fuzzer} -seed=1 -runs=200000)

set_tests_properties(unit.rename unit.rename_fuzzer PROPERTIES LABELS unit)
