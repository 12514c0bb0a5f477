# SPDX-License-Identifier: Apache-2.0
cmake_minimum_required(VERSION 3.25)
project(condroid-bpf VERSION 0.3.1 LANGUAGES C CXX)

option(CONDROID_WERROR "Treat compiler warnings as errors" OFF)
option(BUILD_TESTING "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers
                    $<$<BOOL:${CONDROID_WERROR}>:-Werror>)
include_directories(${PROJECT_SOURCE_DIR})

# Builds the static program NAME from the sources, and the library NAME_image, whose one function
# `std::string_view condroid::NAME_image()` returns that program's file. A program that is part of
# ours can be neither missing nor of another version. It is built without any sanitizer, since those
# cannot be linked statically.
function(embed_program name)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_compile_options(${name} PRIVATE -fno-sanitize=all)
  target_link_options(${name} PRIVATE -fno-sanitize=all -static -s LINKER:--gc-sections)
  set(program ${CMAKE_CURRENT_BINARY_DIR}/${name})
  configure_file(${PROJECT_SOURCE_DIR}/base/embedded_program.cpp.in ${program}_image.cpp @ONLY)
  set_source_files_properties(${program}_image.cpp PROPERTIES OBJECT_DEPENDS ${program})
  add_library(${name}_image STATIC ${program}_image.cpp)
  add_dependencies(${name}_image ${name})
endfunction()

# Includes point one way: each folder may use only those above it.
add_subdirectory(base)
add_subdirectory(kmod-container)
add_subdirectory(binder)
add_subdirectory(bpf)
add_subdirectory(libcontainer)
add_subdirectory(policy)
add_subdirectory(loader)
add_subdirectory(android)
add_subdirectory(config)
add_subdirectory(inspect)
add_subdirectory(front)
add_subdirectory(front/display)
add_subdirectory(confine)
add_subdirectory(manager)
add_subdirectory(manager/common)
add_subdirectory(manager/relay)
add_subdirectory(manager/containers)
add_subdirectory(hardware)
add_subdirectory(runtime)
add_subdirectory(cli)
add_subdirectory(dist)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
