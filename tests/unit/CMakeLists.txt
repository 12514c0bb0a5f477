# SPDX-License-Identifier: Apache-2.0
find_package(doctest REQUIRED)

# Optimizing test bodies costs more time than it saves.
add_compile_options(-O0)

add_library(unit_main STATIC main.cpp)
target_link_libraries(unit_main PUBLIC doctest::doctest)

# Builds NAME_test.cpp against the given libraries, as the test unit.NAME.
function(unit_test name)
  add_executable(${name}_test ${name}_test.cpp)
  target_link_libraries(${name}_test PRIVATE unit_main ${ARGN})
  add_test(NAME unit.${name} COMMAND ${name}_test)
  set_tests_properties(unit.${name} PROPERTIES LABELS unit SKIP_RETURN_CODE ${skip_status})
endfunction()

unit_test(text condroid_base)
unit_test(parcel condroid_binder)
unit_test(policy condroid_policy)
unit_test(manager condroid_manager)
unit_test(manager_fuzz manager_asan condroid_android)
foreach(source IN ITEMS android/manifest android/properties base/text_file base/utf16)
  target_sources(manager_fuzz_test PRIVATE ${PROJECT_SOURCE_DIR}/${source}.cpp)
endforeach()
target_compile_options(manager_fuzz_test PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
add_library(fake_host STATIC lib/fake_driver.cpp lib/fake_host.cpp lib/fake_relays.cpp)
target_link_libraries(fake_host PUBLIC condroid_container_manager)
unit_test(container_manager fake_host)
unit_test(manager_property fake_host)
unit_test(wire condroid_manager)
target_compile_definitions(wire_test PRIVATE
  CONDROID_DEFAULT_WIRE="${PROJECT_SOURCE_DIR}/../shared/wire")
unit_test(android condroid_android)
unit_test(fragment condroid_android)
unit_test(engine_name condroid_runtime)
unit_test(sysctls condroid_runtime)
unit_test(admission condroid_runtime)
unit_test(layer_adjuster container)
unit_test(window_order condroid_display)
unit_test(servers condroid_config)
unit_test(config condroid_runtime)
target_compile_definitions(config_test PRIVATE CONDROID_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")
