# SPDX-License-Identifier: Apache-2.0
# Test programs for a guest with no libraries, as part of static/CMakeLists.txt.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(tests ${top}/tests)
include_directories(${top} ${top}/libcontainer/include)
add_compile_options(-O0)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL arm)
  foreach(folder IN ITEMS base binder manager)
    add_subdirectory(${top}/${folder} ${folder})
  endforeach()
  add_executable(odd_client32 ${tests}/guest/odd_client.cpp)
  target_link_libraries(odd_client32 PRIVATE condroid_manager)
  add_executable(stack_compat_test ${tests}/stack/compat_test.c)
  target_compile_definitions(stack_compat_test PRIVATE _FILE_OFFSET_BITS=64)
  add_custom_target(static_tests DEPENDS odd_client32 stack_compat_test)
  return()
endif()

add_library(unit_main STATIC ${tests}/unit/main.cpp)
add_library(world STATIC ${tests}/guest/lib/world.cpp)
target_link_libraries(world PUBLIC condroid_containers unit_main)
add_library(like_bionic OBJECT ${tests}/guest/lib/like_bionic.cpp)
add_custom_target(static_tests)

function(static_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  list(TRANSFORM arg_SOURCES PREPEND ${tests}/)
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES})
  add_dependencies(static_tests ${name})
endfunction()

foreach(name IN ITEMS boundary faults phone protocol)
  static_test(${name}_cases SOURCES guest/${name}_cases.cpp LIBRARIES like_bionic world)
endforeach()
target_link_options(protocol_cases PRIVATE LINKER:--wrap=ioctl)
static_test(odd_client SOURCES guest/odd_client.cpp LIBRARIES like_bionic condroid_manager)
static_test(without_handles SOURCES guest/without_handles.cpp)
static_test(android_test SOURCES unit/android_test.cpp unit/fragment_test.cpp
            LIBRARIES unit_main condroid_android)
static_test(sdk_shell SOURCES stack/sdk_shell.cpp LIBRARIES condroid_container)
static_test(stack_guest_test
  SOURCES stack/binding_test.cpp stack/driver_test.cpp stack/library_test.cpp stack/waiting_test.cpp
  LIBRARIES unit_main condroid_container)
